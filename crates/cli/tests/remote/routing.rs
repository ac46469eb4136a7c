//! Where releases differ in the registry that they ask and the credential that they send. `tests/registries` holds
//! the same against the real managers.

use lockwright_registry::{Client, Options};

use crate::fixtures::{registry, run};
use crate::server::Server;
use crate::support::Sandbox;

type Pairs<'p> = &'p [(&'p str, &'p str)];

/// For `glue` and `@acme/ui`, the server that is asked and the credential that it gets. In files and variables,
/// `<a>` and `<b>` are the hosts of two servers.
fn asked(manager: &str, files: Pairs<'_>, variables: Pairs<'_>) -> [String; 2] {
    let servers = [("a", Server::start(registry)), ("b", Server::start(registry))];
    let fill = |text: &str| text.replace("<a>", &servers[0].1.host).replace("<b>", &servers[1].1.host);
    let sandbox = Sandbox::new(&[]);
    files.iter().for_each(|(name, text)| sandbox.write(name, fill(text)));
    let home =
        ["HOME", "USERPROFILE"].map(|name| (name.to_owned(), sandbox.path("home").display().to_string()));
    let variables = variables.iter().map(|(name, value)| (fill(name), fill(value))).chain(home);
    let client = Client::new(
        Options::new().environment(variables).project(sandbox.root()).choice(manager.parse().unwrap()),
    );
    ["glue", "@acme/ui"].map(|name| {
        if let Err(error) = client.manifests(&[(name, "1.0.0")]).remove(0) {
            return error.to_string();
        }
        let mut requests =
            servers.iter().flat_map(|(id, server)| server.requests().into_iter().map(move |it| (id, it)));
        let (id, request) =
            requests.find(|(_, it)| it.path.replace("%2f", "/").starts_with(&format!("/{name}"))).unwrap();
        format!("{id} {}", request.header("authorization").unwrap_or("-"))
    })
}

#[test]
fn some_releases_pass_over_npms_variables_and_files() {
    let files = [
        (".npmrc", "registry=http://<a>\n@acme:registry=http://<a>"),
        (".yarnrc.yml", "npmRegistryServer: http://<b>"),
    ];
    for (manager, expected) in [
        ("npm", ["b -", "a -"]),
        ("pnpm@10", ["b -", "a -"]),
        ("pnpm@11", ["a -", "a -"]),
        ("deno", ["a -", "a -"]),
        ("yarn@4", ["b -", "b -"]),
    ] {
        assert_eq!(asked(manager, &files, &[("npm_config_registry", "http://<b>")]), expected, "{manager}");
    }
}

#[test]
fn pnpm_expands_a_projects_variables_only_in_older_releases() {
    let files = [(".npmrc", "registry=http://<a>\n//<a>/:_authToken=${TOKEN}")];
    for (manager, expected) in
        [("pnpm@10.33.0", "a Bearer one"), ("pnpm@10.34.2", "a -"), ("pnpm@11.5.0", "a Bearer one")]
    {
        assert_eq!(asked(manager, &files, &[("TOKEN", "one")]), [expected; 2], "{manager}");
    }
}

#[test]
fn a_token_in_pnpms_auth_routes_its_scope() {
    let npmrc = [(".npmrc", "registry=http://<a>")];
    let scoped = [("pnpm_config__auth", r#"{"http://<b>":{"@acme":{"authToken":"one"}}}"#)];
    assert_eq!(asked("pnpm@12", &npmrc, &scoped), ["a -", "b Bearer one"]);
    let general = [("pnpm_config__auth", r#"{"http://<b>":{"@":{"authToken":"one"}}}"#)];
    assert_eq!(asked("pnpm@12", &npmrc, &general), ["b Bearer one"; 2]);
    let of_a_scope = [(".npmrc", "registry=http://<a>\n@acme:registry=http://<b>")];
    assert_eq!(asked("pnpm@12", &of_a_scope, &general), ["a -", "b Bearer one"]);
}

#[test]
fn jsr_is_not_asked_of_the_default_registry() {
    let options = || Options::new().environment([("", ""); 0]).registry("https://registry.example/");
    let address = |options: Options, manager: &str| {
        Client::new(options.choice(manager.parse().unwrap()))
            .registry_for("@jsr/acme__paths")
            .map_err(|error| error.code())
    };
    for manager in ["pnpm", "yarn", "deno"] {
        assert_eq!(address(options(), manager), Err("no-registry"), "{manager}");
        assert_eq!(
            address(options().registry("@jsr=https://jsr.example"), manager).unwrap(),
            "https://jsr.example/"
        );
    }
    assert_eq!(address(options(), "npm").unwrap(), "https://registry.example/");
}

#[test]
fn yarns_general_token_goes_only_where_yarn_sends_it() {
    let general = "npmAuthToken: one\nnpmRegistryServer: http://<a>\nnpmScopes:\n  acme:\n    npmRegistryServer: http://<b>\n";
    assert_eq!(asked("yarn@4", &[(".yarnrc.yml", general)], &[]), ["a -", "b Bearer one"]);
    let listed = format!("{general}npmAlwaysAuth: true\nnpmRegistries:\n  //<b>: {{}}");
    assert_eq!(asked("yarn@4", &[(".yarnrc.yml", &listed)], &[]), ["a Bearer one", "b -"]);
    let standing_in =
        [("home/.yarnrc.yml", "npmAuthToken: one\nnpmAlwaysAuth: true"), (".npmrc", "registry=http://<a>")];
    assert_eq!(asked("yarn@4", &standing_in, &[]), ["a -"; 2]);
    let classic = [(".npmrc", "registry=http://<a>\n//<a>/:_authToken=one")];
    assert_eq!(asked("yarn@1", &classic, &[]), ["a -", "a Bearer one"]);
}

#[test]
fn files_of_variables_are_read() {
    let yarn = [
        (".yarnrc.yml", "npmRegistryServer: http://<a>\nnpmAuthToken: ${TOKEN}"),
        (".env.yarn", "TOKEN=file"),
    ];
    assert_eq!(asked("yarn@4", &yarn, &[("TOKEN", "process")]), ["a -", "a Bearer file"]);
    assert_eq!(asked("yarn@3", &yarn, &[("TOKEN", "process")]), ["a -", "a Bearer process"]);
    let bun = [
        ("bunfig.toml", "[install]\nregistry = { url = 'http://<a>', token = '$TOKEN' }"),
        (".env", "TOKEN=file"),
    ];
    assert_eq!(asked("bun", &bun, &[]), ["a Bearer file"; 2]);
    assert_eq!(asked("bun", &bun, &[("TOKEN", "process")]), ["a Bearer process"; 2]);
}

#[test]
fn a_token_at_the_end_of_an_address_is_sent_and_not_shown() {
    let server = Server::start(registry);
    let bunfig = format!("[install]\nregistry = '{}:_authToken=hunter2'", server.url);
    let sandbox = Sandbox::new(&[("list", "glue@1.0.0"), ("bunfig.toml", &bunfig)]);
    let run = run(&sandbox, &["cover", "--packages", "list", "--json"]).exits(0);
    assert!(!format!("{run:?}").contains("hunter2"), "{run:?}");
    assert_eq!(
        (server.paths(), server.credentials()),
        (vec!["/glue/1.0.0".into()], vec!["Bearer hunter2".into()])
    );
}

#[test]
fn an_npmrc_reads_as_in_npm() {
    let server = Server::start(registry);
    let sandbox = Sandbox::new(&[("list", "glue@1.0.0")]);
    let settings = format!("registry = {} ; ours\n//{}/:_authToken=\"one\"\n", server.url, server.host);
    sandbox.write(".npmrc", [b"; caf\xE9\n", settings.as_bytes()].concat());
    run(&sandbox, &["cover", "--packages", "list"]).exits(0);
    assert_eq!(server.credentials(), ["Bearer one"]);
}
