//! From a module specifier to the name of a package.

/// The modules that Node provides without the `node:` prefix, and those of Bun and of Yarn's loader.
const BUILT_IN: &str = "assert async_hooks buffer bun child_process cluster console constants crypto dgram \
    diagnostics_channel dns domain events fs http http2 https inspector module net os path perf_hooks pnpapi \
    process punycode querystring readline repl stream string_decoder sys timers tls trace_events tty url util \
    v8 vm wasi worker_threads zlib";

/// The modules that a program supplies to the extensions or scripts that run in it.
const OF_A_HOST: [&str; 4] = ["atom", "k6", "meteor", "vscode"];

/// `@scope/name` or `name`. None for a path, a URL, a `#` import, or what no package can be called.
pub fn package_name(specifier: &str) -> Option<&str> {
    let path = specifier.split('?').next()?;
    let scoped = path.strip_prefix('@');
    let mut parts = scoped.unwrap_or(path).split('/');
    let is_part = |part: &&str| {
        let is_plain = part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
        is_plain && !part.is_empty() && !part.starts_with('.')
    };
    let first = parts.next().filter(is_part)?;
    match scoped {
        Some(_) => Some(&path[..first.len() + 2 + parts.next().filter(is_part)?.len()]),
        None => Some(first).filter(|name| !name.starts_with('_')),
    }
}

pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.split_ascii_whitespace().chain(OF_A_HOST).any(|module| module == name)
}

/// The name of the DefinitelyTyped package for `name`.
pub fn types_package(name: &str) -> String {
    format!("@types/{}", name.trim_start_matches('@').replace('/', "__"))
}

/// The inverse of [`types_package`].
pub fn typed_package(types: &str) -> Option<String> {
    let name = types.strip_prefix("@types/")?;
    Some(name.split_once("__").map_or(name.to_owned(), |(scope, name)| format!("@{scope}/{name}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_bare_specifiers_name_packages() {
        assert_eq!(package_name("glue/sub/path.js"), Some("glue"));
        assert_eq!(package_name("@acme/glue/sub?raw"), Some("@acme/glue"));
        for other in
            ["./a", "/a", "#a", "@/a", "~/a", "$lib/a", "node:fs", "https://a.example/b", "@acme", ""]
        {
            assert_eq!(package_name(other), None, "{other}");
        }
    }
}
