use super::*;

fn kind(name: &str) -> Type {
    Type::named(name).unwrap()
}

fn list(of: Type, separator: &str) -> Type {
    Type::List {
        of: Box::new(of),
        separator: separator.to_owned(),
    }
}

fn verdict(kind: Type, constraints: &Constraints, text: &str) -> String {
    let variable = Variable {
        kind,
        constraints: constraints.clone(),
        ..Variable::default()
    };
    check(&variable, text).map_or_else(|invalid| invalid.to_string(), |()| "ok".to_owned())
}

#[test]
fn each_type_takes_its_forms_and_refuses_others() {
    #[rustfmt::skip]
    let table: &[(&str, &[&str], &[&str])] = &[
        ("boolean", &["true", "FALSE", "1", "0", "Yes", "no"], &["on", "2", " true"]),
        ("number", &["1", "-0.5", "1e3"], &["NaN", "inf", "1,5", "1e999"]),
        ("integer", &["0", "-7"], &["1.0", "9223372036854775808", "1_000"]),
        ("port", &["1", "65535"], &["0", "65536", "-1", "http"]),
        ("url", &["s3://bucket/key", "mailto:a@b.test", "sqlite::memory:", "file:///tmp/a"],
            &["example.test", "/path", "localhost:5432", "localhost:80/api"]),
        ("http-url", &["http://localhost:3000", "HTTPS://a.test/b?c"],
            &["ftp://a.test", "http://", "http:a.test", " http://a.test", "http://a.test:99999"]),
        ("postgres-url",
            &["postgres://u:p@h/db?sslmode=require", "postgresql://h1:5432,h2:5433/db", "postgresql://",
              "postgres:///db?host=/run/postgresql", "postgres://%2Frun%2Fpostgresql/db",
              "postgres://[::1]:5432/db", "postgres://[::1]/db", "postgresql+asyncpg://h/db"],
            &["mysql://h/db", "postgres://h:port/db", "postgres://u:pa/ss@h/db", "postgres://[::1/db", "h:5432"]),
        ("mysql-url", &["mysql://root@h:3306/db", "mariadb://h/db", "mysql://u@(/tmp/mysql.sock)/db"],
            &["postgres://h", "mysql://h:0"]),
        ("redis-url", &["redis://:p@h:6379/0", "rediss://h", "redis+unix:///run/redis.sock", "unix:/run/r.sock",
              "redis+sentinel://a:26379,b:26379/main"],
            &["http://h", "unix://", "redis://a b"]),
        ("mongo-url", &["mongodb://a:27017,b:27017/db?replicaSet=r", "mongodb+srv://u:p@c.a.test/db",
              "mongodb://%2Ftmp%2Fm.sock"],
            &["mongodb://", "mongodb+srv://a.test:27017", "mongodb+srv://a,b", "mongo://h"]),
        ("json", &["{\"a\":1}", "null", "[]"], &["{a:1}", ""]),
        ("email", &["ops@example.test"], &["ops", "Ops <ops@example.test>", "a@"]),
        ("ip", &["10.0.0.1", "::1"], &["localhost", "10.0.0.256"]),
        ("socket-addr", &["0.0.0.0:80", "[::1]:80"], &["localhost:80", "0.0.0.0"]),
        ("uuid", &["67e55044-10b1-426f-9247-bb680e5fe0c8"], &["67e55044"]),
        ("duration", &["30s", "1h 30m", "500ms"], &["30", "soon", "-1s", "99999999999999999999y"]),
        ("path", &["./a b", "C:\\a"], &["a\0b"]),
    ];
    for (name, good, bad) in table {
        for text in *good {
            assert_eq!(check_type(&kind(name), text), Ok(()), "{name} {text}");
        }
        for text in *bad {
            assert!(check_type(&kind(name), text).is_err(), "{name} {text}");
        }
    }
}

#[test]
fn constraints_apply_to_values_and_to_items() {
    let none = Constraints::default;
    let range = Constraints {
        greater_than: Some(1.0),
        max: Some(60.0),
        ..none()
    };
    let short = Constraints {
        min_length: Some(1),
        max_length: Some(2),
        ..none()
    };
    let prefixed = Constraints {
        pattern: Some("^a".to_owned()),
        ..none()
    };
    #[rustfmt::skip]
    let table = [
        (Type::Integer, &range, "60", "ok"),
        (Type::Number, &range, "1", "expected more than 1"),
        (Type::Duration, &range, "2m", "expected at most 60s"),
        (list(Type::Port, ","), &range, "2, 61", "expected item 2 to be at most 60"),
        (list(Type::Port, ";"), &short, " 80 ; 443;", "ok"),
        (list(Type::Port, ","), &short, "1,2,3", "expected at most 2 items"),
        (list(Type::Port, ","), &short, ",", "expected at least 1 item"),
        (Type::String, &short, "éé", "ok"),
        (Type::String, &prefixed, "ba", "expected a match for the pattern `^a`"),
        (list(Type::String, ","), &prefixed, "ab, ac", "ok"),
    ];
    for (kind, constraints, text, expected) in table {
        assert_eq!(verdict(kind, constraints, text), expected, "{text}");
    }
}

#[test]
fn no_refusal_quotes_the_value() {
    for word in crate::keys::TYPES {
        for text in ["zebra!", "postgres://u:zebra/x@h", "{\"zebra\":"] {
            let said = verdict(kind(word.name), &Constraints::default(), text);
            assert!(!said.contains("zebra"), "{said}");
        }
    }
}

#[cfg(feature = "json-schema")]
#[test]
fn a_schema_is_checked_without_quoting_or_loading() {
    use serde_json::json;

    let schema = json!({
        "additionalProperties": { "$ref": "#/$defs/count" },
        "$defs": { "count": { "type": "integer" } },
    });
    let kind = Type::Json {
        schema: Some(schema),
    };
    assert_eq!(check_type(&kind, r#"{"a":1}"#), Ok(()));
    let refusal = check_type(&kind, r#"{"zebra":"zebra"}"#).unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "expected JSON that matches the schema (it fails #/$defs/count/type)"
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "{}").unwrap();
    let address = url::Url::from_file_path(file.path()).unwrap();
    let fault = schema_fault(&json!({ "$ref": address.as_str() })).unwrap();
    assert!(fault.contains("another document"), "{fault}");
}
