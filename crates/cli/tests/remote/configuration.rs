//! Which registry is asked, by which way, and who gets a credential.

use lockwright_lockfile::Manager;
use lockwright_registry::{Client, Options};

use crate::fixtures::{command, registry, run};
use crate::server::{Reply, Server};
use crate::support::{Run, Sandbox};

const COVER: [&str; 3] = ["cover", "--packages", "list"];

/// Asks about `glue` and `@acme/ui`, as `manager` is configured to.
fn ask(manager: Manager, files: &[(&str, &str)], variables: &[(&str, &str)]) {
    let sandbox = Sandbox::new(files);
    let home = sandbox.path("home").display().to_string();
    let variables = [variables, &[("HOME", &*home), ("USERPROFILE", &*home)]].concat();
    let client = Client::new(Options::new().environment(variables).project(sandbox.root()).manager(manager));
    for answer in client.manifests(&[("glue", "1.0.0"), ("@acme/ui", "1.0.0")]) {
        answer.unwrap().unwrap();
    }
}

#[test]
fn each_managers_files_name_registries_and_credentials() {
    let npmrc = "registry=http://MAIN/\n@acme:registry=http://ACME/a/npm\n//MAIN/:_authToken=${TOKEN}\n\
                 //ACME/a/:username=me\n//ACME/a/:_password=cHc= ; Base64";
    let logins = "//MAIN/:_authToken=${TOKEN}\r\nalways-auth=true\r\n//ACME/:_auth=\"bWU6cHc=\"\r\n";
    let berry = "npmRegistryServer: http://MAIN\nnpmAlwaysAuth: true\nnpmAuthToken: ${TOKEN}\n\
                 npmScopes:\n  acme:\n    npmRegistryServer: http://ACME\n    npmAuthIdent: me:pw";
    let bunfig = "[install]\nregistry = { url = 'http://MAIN', token = '$TOKEN' }\n\
                  [install.scopes]\nacme = { url = 'http://ACME', username = 'me', password = 'pw' }";
    let classic = "registry \"http://MAIN\"\n\"@acme:registry\" \"http://ACME\"";
    let workspace = "registries:\n  default: http://MAIN\n  '@acme': http://ACME";
    for (manager, files) in [
        (Manager::Npm, &[(".npmrc", npmrc)][..]),
        (Manager::Deno, &[("home/.npmrc", &format!("\u{FEFF}{npmrc}"))]),
        (Manager::Pnpm, &[("pnpm-workspace.yaml", workspace), ("home/.npmrc", logins)]),
        (Manager::YarnClassic, &[(".yarnrc", classic), ("home/.npmrc", logins)]),
        (Manager::YarnBerry, &[(".yarnrc.yml", berry)]),
        (Manager::Bun, &[("bunfig.toml", bunfig)]),
    ] {
        let (main, acme) = (Server::start(registry), Server::start(registry));
        let texts: Vec<_> =
            files.iter().map(|(_, it)| it.replace("MAIN", &main.host).replace("ACME", &acme.host)).collect();
        let files: Vec<_> =
            files.iter().zip(&texts).map(|((name, _), text)| (*name, text.as_str())).collect();
        ask(manager, &files, &[("TOKEN", "main-token")]);
        assert_eq!(main.paths(), ["/glue/1.0.0"], "{manager}");
        assert_eq!(main.credentials(), ["Bearer main-token"], "{manager}");
        assert_eq!(acme.credentials(), ["Basic bWU6cHc="], "{manager}");
    }
}

#[test]
fn the_flag_comes_first_then_the_environment_the_project_and_the_user() {
    let server = Server::start(registry);
    let at = |name| format!("{}{name}/npm/", server.url);
    let (project, user) = (format!("registry={}", at("project")), format!("registry={}", at("user")));
    let sandbox = Sandbox::new(&[("list", "glue@1.0.0"), (".npmrc", &project), (".home/.npmrc", &user)]);
    let cover = |extra: &[&str], variable: &str| {
        Run::of(command(&sandbox, &[&COVER[..], extra].concat()).env("NPM_CONFIG_REGISTRY", variable))
            .exits(0);
    };
    cover(&["--registry", &at("flag")], &at("variable"));
    cover(&[], &at("variable"));
    cover(&[], "");
    cover(&["--no-project-config"], "");
    assert_eq!(
        server.paths(),
        ["flag", "variable", "project", "user"].map(|it| format!("/{it}/npm/glue/1.0.0"))
    );
}

#[cfg(unix)]
#[test]
fn npm_is_asked_last() {
    use std::os::unix::fs::PermissionsExt;
    let server = Server::start(registry);
    let sandbox =
        Sandbox::new(&[("list", "glue@1.0.0"), ("bin/npm", &format!("#!/bin/sh\necho {}", server.url))]);
    std::fs::set_permissions(sandbox.path("bin/npm"), PermissionsExt::from_mode(0o755)).unwrap();
    Run::of(command(&sandbox, &COVER).env("PATH", sandbox.path("bin"))).exits(0);
    assert_eq!(server.paths(), ["/glue/1.0.0"]);
}

#[test]
fn faulty_configuration_is_an_error() {
    for (npmrc, extra, message) in [
        ("", &[][..], "no registry is configured"),
        ("", &["--registry", ""], "a registry is given without an address"),
        ("registry=${MIRROR}", &[], ".npmrc: `registry` cannot be used: the variable `MIRROR` is not set"),
        ("registry=somewhere", &[], ".npmrc: `registry` is not an `http` or `https` address"),
        ("a=1\n<<<<<<< ours\nb=1\n=======\n>>>>>>> theirs\n", &[], ".npmrc:2: "),
        ("fetch-retries=many", &[], ".npmrc: `fetch-retries` is not a number"),
    ] {
        let sandbox = Sandbox::new(&[("list", "glue@1.0.0"), (".npmrc", npmrc)]);
        let stderr = run(&sandbox, &[&COVER[..], extra].concat()).exits(2).stderr;
        assert!(stderr.contains(message), "{stderr}");
    }
}

#[test]
fn a_credential_does_not_follow_a_redirect_to_another_server() {
    let other = Server::start(registry);
    let url = other.url.clone();
    let first = Server::start(move |request| match request.path.strip_prefix("/moved/") {
        Some(path) => Reply::with_header(307, "location", format!("{url}{path}")),
        None => Reply::with_header(302, "location", format!("/moved{}", request.path)),
    });
    let by_key = format!("registry={}\n//{}/:_authToken=secret", first.url, first.host);
    for npmrc in [by_key, format!("registry=http://:secret@{}/", first.host)] {
        ask(Manager::Npm, &[(".npmrc", &npmrc)], &[]);
    }
    assert_eq!(first.credentials(), ["Bearer secret"]);
    assert_eq!(other.credentials(), ["none"]);
}

#[test]
fn a_users_credential_stays_with_the_users_registry() {
    let (own, other) = (Server::start(registry), Server::start(registry));
    let user =
        format!("registry={}\n_authToken=secret\n//{}/private/:_authToken=secret", own.url, other.host);
    let sandbox = Sandbox::new(&[("list", "glue@1.0.0"), (".home/.npmrc", &user)]);
    run(&sandbox, &COVER).exits(0);
    run(&sandbox, &[&COVER[..], &["--registry", &other.url]].concat()).exits(0);
    sandbox.write(".npmrc", format!("registry={}private-not/npm/", other.url));
    run(&sandbox, &COVER).exits(0);
    assert_eq!(own.credentials(), ["Bearer secret"]);
    assert_eq!(other.credentials(), ["none"]);
}

#[test]
fn credentials_reach_neither_output_nor_cache() {
    let echo = Server::start(|request| match request.header("authorization") {
        Some(header) if request.path.contains("glue") => {
            Reply::Answer { status: 401, header: None, body: header.into() }
        }
        _ => registry(request),
    });
    for npmrc in [
        format!("registry=http://me:hunter2@{}/", echo.host),
        format!("registry={}\n//{}/:_authToken=hunter2", echo.url, echo.host),
        format!("registry={}${{NPM_TOKEN}}/npm/\n_authToken=${{NPM_TOKEN}}", echo.url),
    ] {
        let sandbox = Sandbox::new(&[("list", "glue@1.0.0\nwax@1.0.0"), (".npmrc", &npmrc)]);
        for format in ["text", "csv", "json"] {
            let args = [&COVER[..], &["--format", format]].concat();
            let run = Run::of(command(&sandbox, &args).env("NPM_TOKEN", "hunter2")).exits(2);
            assert!(run.stderr.contains("the configured credential was refused"), "{run:?}");
            assert!(!format!("{run:?}").contains("hunter2"), "{run:?}");
        }
        let folders = std::fs::read_dir(sandbox.path(".cache/registry-v1")).unwrap();
        for file in folders.flat_map(|folder| std::fs::read_dir(folder.unwrap().path()).unwrap()) {
            assert!(
                !String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap()).contains("hunter2")
            );
        }
    }
}

#[test]
fn a_proxy_is_used_unless_the_host_is_exempt() {
    let target = Server::start(registry);
    let proxy =
        Server::start(|request| if request.method == "CONNECT" { Reply::Tunnel } else { registry(request) });
    let npmrc = format!("registry={}\nproxy=http://me:pw@{}", target.url, proxy.host);
    ask(Manager::Npm, &[(".npmrc", &npmrc)], &[]);
    assert_eq!(proxy.requests()[0].header("proxy-authorization"), Some("Basic bWU6cHc="));
    ask(Manager::Npm, &[], &[("npm_config_registry", &target.url), ("HTTP_PROXY", &proxy.url)]);
    assert!(target.requests().is_empty());

    ask(Manager::Npm, &[(".npmrc", &npmrc)], &[("NO_PROXY", "a.example,127.0.0.1")]);
    assert_eq!(target.requests().len(), 2);
}
