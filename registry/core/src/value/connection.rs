//! URLs, and the connection strings of databases, which may name several hosts or a socket.

use std::net::Ipv6Addr;

use url::Url;

use super::{Invalid, is_port, listed, require};

const ENCODE: &str = "percent-encode any special characters in the password";

pub(super) fn check_url(text: &str, schemes: &[impl AsRef<str>]) -> Result<(), Invalid> {
    let expected = || match schemes {
        [] => "an absolute URL, with its scheme".to_owned(),
        [scheme] => format!("a URL with the scheme {}", scheme.as_ref()),
        _ => format!("a URL with one of the schemes {}", listed(schemes)),
    };
    let url = Url::parse(text).map_err(|_| Invalid::expected(expected()))?;
    let allowed = |scheme: &_| url.scheme().eq_ignore_ascii_case(AsRef::as_ref(scheme));
    require(schemes.is_empty() || schemes.iter().any(allowed), expected)?;
    require(
        !text.contains(char::is_whitespace),
        || "a URL without white space",
    )?;
    // The parser takes `localhost:5432` for a scheme and a path, and mends `http:host`.
    let rest = text.split_once(':').map_or("", |(_, rest)| rest);
    let is_bare_host = schemes.is_empty() && rest.split('/').next().is_some_and(is_port);
    let lacks_slashes = url.has_host() && !rest.starts_with("//");
    require(!lacks_slashes && !is_bare_host, expected)
}

pub(super) fn check_postgres(text: &str) -> Result<(), Invalid> {
    let parts = split(text).filter(|parts| matches!(parts.family(), "postgres" | "postgresql"));
    let parts = parts.ok_or_else(|| Invalid::expected("a postgres:// or postgresql:// URL"))?;
    parts.check_hosts()
}

pub(super) fn check_mysql(text: &str) -> Result<(), Invalid> {
    let known = |family: &str| matches!(family, "mysql" | "mysql2" | "mysqlx" | "mariadb");
    let parts = split(text).filter(|parts| known(parts.family()));
    let parts = parts.ok_or_else(|| Invalid::expected("a mysql:// or mariadb:// URL"))?;
    // MySQL's own clients write a socket's path, or a host's options, in parentheses.
    if parts.hosts.contains('(') {
        return Ok(());
    }
    parts.check_hosts()
}

pub(super) fn check_redis(text: &str) -> Result<(), Invalid> {
    let (scheme, path) = text.split_once(':').unwrap_or_default();
    if matches!(scheme, "unix" | "redis+unix" | "valkey+unix") {
        let named = !path.trim_start_matches('/').is_empty();
        return require(
            path.starts_with('/') && named,
            || "a socket's path after the scheme",
        );
    }
    let known = |family: &str| matches!(family, "redis" | "rediss" | "valkey" | "valkeys");
    let parts = split(text).filter(|parts| known(parts.family()));
    let parts = parts.ok_or_else(|| Invalid::expected("a redis:// or rediss:// URL"))?;
    parts.check_hosts()
}

pub(super) fn check_mongo(text: &str) -> Result<(), Invalid> {
    let parts = split(text).filter(|parts| matches!(&*parts.scheme, "mongodb" | "mongodb+srv"));
    let parts = parts.ok_or_else(|| Invalid::expected("a mongodb:// or mongodb+srv:// URL"))?;
    require(
        !parts.hosts.split(',').any(str::is_empty),
        || "a host in the URL",
    )?;
    parts.check_hosts()?;
    let looked_up = parts.scheme == "mongodb+srv";
    require(
        !looked_up || !parts.hosts.contains([',', ':']),
        || "one host and no port after mongodb+srv://",
    )
}

struct Parts<'a> {
    scheme: String,
    hosts: &'a str,
}

fn split(text: &str) -> Option<Parts<'_>> {
    let (scheme, rest) = text.split_once("://")?;
    let authority = rest.split(['/', '?', '#']).next()?;
    Some(Parts {
        scheme: scheme.to_ascii_lowercase(),
        hosts: authority.rsplit('@').next()?,
    })
}

impl Parts<'_> {
    /// The scheme without a driver or mode, as in `postgresql+asyncpg` and `redis-cluster`.
    fn family(&self) -> &str {
        self.scheme.split(['+', '-']).next().unwrap_or_default()
    }

    /// An empty host is the driver's default, or a socket named in the query.
    fn check_hosts(&self) -> Result<(), Invalid> {
        for address in self.hosts.split(',') {
            let (host, port) = match address.rsplit_once(':') {
                Some(split) if !address.ends_with(']') => split,
                _ => (address, ""),
            };
            require(port.is_empty() || is_port(port), || {
                format!("a port from 1 to 65535 after the URL's host ({ENCODE})")
            })?;
            require(is_host(host), || format!("a host in the URL ({ENCODE})"))?;
        }
        Ok(())
    }
}

fn is_host(host: &str) -> bool {
    if let Some(inner) = host.strip_prefix('[') {
        let address = inner.strip_suffix(']').and_then(|v6| v6.split('%').next());
        return address.is_some_and(|address| address.parse::<Ipv6Addr>().is_ok());
    }
    host.chars()
        .all(|c| c.is_alphanumeric() || "-._~%".contains(c))
}
