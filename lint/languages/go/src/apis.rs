//! What the standard library and the usual packages do with variables.

use envlint_engine::frontend::{
    Api, Dialect, Environment, Failure, Holds, Load, Missing, Overrides, Slot,
};
use envlint_engine::value::{Argument, Value};
use envlint_engine::{Analysis, Call};
use envlint_facts::words::identifier_at;
use envlint_facts::{UseKind, Via};
use envlint_registry_core::dotenv::Loader;

use crate::{tags, types, viper};

pub static DIALECT: Dialect = Dialect {
    apis: APIS,
    log_methods:
        "Print Printf Println Debug Debugf Debugw Debugln DebugContext Info Infof Infow Infoln
         InfoContext Warn Warnf Warnw Warnln Warning Warningf WarnContext Error Errorf Errorw
         Errorln ErrorContext Fatal Fatalf Fatalw Fatalln Panic Panicf Panicln Msg Msgf Str
         Interface With WithField WithFields Log LogAttrs",
    interpolates_records: true,
    prints_instances: true,
    display_methods: &["String", "LogValue", "MarshalJSON", "MarshalLogObject"],
    members_are_keys: false,
    declares_methods_apart: true,
    submodule_joint: None,
    watched_keys: &[],
    on_key: |_, _| {},
    on_instance: |_, _, _| {},
};

static ENVIRON: Environment = Environment {
    name: "os.Environ",
    missing: Missing::Nil,
    holds: Holds::Everything,
    constants: &[],
};

const fn godotenv(overrides: Overrides) -> Api {
    Api::Loader(Load {
        loader: Loader::Godotenv,
        path: None,
        overrides,
    })
}

const APIS: &[(&str, Api)] = &[
    ("os.Getenv", Api::reader("os.Getenv", Missing::Nil)),
    (
        "os.LookupEnv syscall.Getenv",
        Api::reader("os.LookupEnv", Missing::Flag),
    ),
    ("os.Environ", Api::Snapshot(&ENVIRON)),
    ("os.Setenv .Setenv", Api::Set),
    ("os.ExpandEnv", Api::Custom(expand)),
    ("github.com/joho/godotenv.Load", godotenv(Overrides::Never)),
    (
        "github.com/joho/godotenv.Overload",
        godotenv(Overrides::Always),
    ),
    ("github.com/joho/godotenv.Read", Api::Custom(read_file)),
    // Libraries of settings.
    ("github.com/caarlos0/env.*", Api::Custom(tags::caarlos0)),
    (
        "github.com/sethvargo/go-envconfig.*",
        Api::Custom(tags::sethvargo),
    ),
    (
        "github.com/ilyakaznacheev/cleanenv.*",
        Api::Custom(tags::cleanenv),
    ),
    ("github.com/ardanlabs/conf.*", Api::Custom(tags::ardanlabs)),
    (
        "github.com/joeshaw/envdecode.*",
        Api::Custom(tags::envdecode),
    ),
    (
        "github.com/kelseyhightower/envconfig.* .Process .MustProcess",
        Api::Custom(tags::envconfig),
    ),
    (viper::METHODS, Api::Custom(viper::note)),
    ("github.com/urfave/cli.*", Api::Custom(flag)),
    (
        "github.com/knadh/koanf/providers/env.Provider",
        Api::Custom(koanf),
    ),
    // Parsers.
    ("strconv.Atoi", Api::Parser(types::int, Failure::Returns)),
    ("strconv.ParseInt strconv.ParseUint", Api::Custom(parse_int)),
    (
        "strconv.ParseFloat",
        Api::Parser(types::float, Failure::Returns),
    ),
    (
        "strconv.ParseBool",
        Api::Parser(types::boolean, Failure::Returns),
    ),
    (
        "time.ParseDuration",
        Api::Parser(types::duration, Failure::Returns),
    ),
    // Strings and collections.
    ("strings.ToUpper", Api::Upper),
    ("strings.ToLower", Api::Lower),
    (
        "strings.TrimSpace strings.Trim strings.TrimRight strings.TrimSuffix",
        Api::Trim,
    ),
    ("strings.ReplaceAll strings.Replace", Api::Replace),
    ("strings.Join", Api::Join),
    ("strings.Split strings.Fields", Api::Split),
    (
        "fmt.Sprintf fmt.Errorf github.com/pkg/errors.Errorf",
        Api::Printf,
    ),
    (
        "fmt.Sprint fmt.Sprintln errors.New github.com/pkg/errors.New",
        Api::Concat,
    ),
    (
        "string int int64 int32 uint uint16 time.Duration [named]() [slice]()",
        Api::Same,
    ),
    (
        "log/slog.String log/slog.Any go.uber.org/zap.String go.uber.org/zap.Any",
        Api::Custom(|_, call| Some(call.value(1))),
    ),
    ("cmp.Or", Api::Custom(first_set)),
    ("len", Api::Length),
    ("append", Api::Push),
    (
        "[pointer] [slice] [named] bool float32 float64 uint64 error make any",
        Api::Custom(|_, _| None),
    ),
    // Sinks.
    (
        "fmt.Print fmt.Printf fmt.Println print println",
        Api::Sink(0),
    ),
    ("fmt.Fprint fmt.Fprintf fmt.Fprintln", Api::Custom(print_to)),
    ("panic", Api::Fatal),
    ("os.Exit", Api::Exit),
    // Uses.
    (
        "os.Open os.OpenFile os.ReadFile os.Stat os.MkdirAll path/filepath.Join",
        Api::Use(UseKind::Path, Slot(0, "")),
    ),
    (
        "net/http.Get net/http.Post net/http.ListenAndServe net.JoinHostPort",
        Api::Use(UseKind::Address, Slot(0, "")),
    ),
    (
        "net.Dial net.Listen net/http.NewRequest",
        Api::Use(UseKind::Address, Slot(1, "")),
    ),
    (
        ".SignedString crypto/aes.NewCipher github.com/gorilla/sessions.NewCookieStore",
        Api::Use(UseKind::Signs, Slot(0, "")),
    ),
    ("crypto/hmac.New", Api::Use(UseKind::Signs, Slot(1, ""))),
    (
        "crypto/subtle.ConstantTimeCompare crypto/hmac.Equal",
        Api::Verify,
    ),
    (
        ".SetBasicAuth",
        Api::Use(UseKind::Authenticates, Slot(1, "")),
    ),
    (
        "net/smtp.PlainAuth",
        Api::Use(UseKind::Authenticates, Slot(2, "")),
    ),
    (
        "database/sql.Open github.com/jmoiron/sqlx.Open github.com/jmoiron/sqlx.Connect
         github.com/jackc/pgx.Connect github.com/jackc/pgx/pgxpool.New",
        Api::Use(UseKind::Connects, Slot(1, "")),
    ),
    (
        "gorm.io/driver/postgres.Open gorm.io/driver/mysql.Open
         github.com/redis/go-redis.ParseURL .ApplyURI",
        Api::Use(UseKind::Connects, Slot(0, "")),
    ),
];

/// `os.ExpandEnv("$HOST:${PORT}")`.
fn expand<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let Some(template) = analysis.text_of(call.value(0)) else {
        analysis.read_anything(call.location);
        return None;
    };
    for piece in template.split('$').skip(1) {
        let piece = piece.trim_start_matches('{');
        let name = analysis.string(piece[identifier_at(piece, 0).range()].to_owned());
        let key = Argument::new(name, call.arguments[0].location);
        analysis.read_through(Via::Direct, key, None, Missing::Nil);
    }
    None
}

fn read_file<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    analysis.load_privately(Loader::Godotenv, call.value(0), true, call.location);
    Some(analysis.list([Value::Environment(&ENVIRON), Value::Unknown]))
}

/// A command-line flag that variables can set. Version 1 lists them in one string.
fn flag<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    for mut names in call.arguments.iter().copied() {
        if analysis
            .text_of(names.value)
            .is_some_and(|it| it.contains(','))
            && names.name == Some("EnvVar")
        {
            let comma = analysis.string(",");
            let pieces = analysis.split(names.value, comma)?;
            names.value = analysis.list(pieces);
        }
        if matches!(names.name.unwrap_or(call.name), "EnvVar" | "EnvVars") {
            analysis.read_flag("urfave/cli", names, call.named("Value"));
        }
    }
    None
}

fn koanf<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let prefix = match analysis.last_link(call.value(1)) {
        Some(options) if options.name == "Opt" => options.named("Prefix"),
        _ => Some(call.value(0)),
    };
    let prefix = prefix.and_then(|it| analysis.text_of(it));
    let library = "github.com/knadh/koanf".to_owned();
    analysis.note_unknown_library(library, &prefix.unwrap_or_default(), call.location);
    None
}

fn parse_int<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let [base, bits] = [1, 2].map(|at| analysis.text_of(call.value(at)));
    let base = base.filter(|it| it == "10" || it == "0")?;
    let bits = bits.filter(|it| it != "0").unwrap_or_default();
    let name = call.name.trim_start_matches("Parse").to_lowercase();
    let kind = types::named(&(name + &bits), base == "0")?;
    Some(analysis.parse(call.value(0), kind, Failure::Returns, call.location))
}

fn first_set<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let values = call.values().into_iter();
    values.reduce(|value, default| analysis.with_default(value, default))
}

fn print_to<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let writer = analysis.links(call.value(0)).pop()?;
    matches!(&*writer.name, "Stdout" | "Stderr")
        .then(|| analysis.print(call, 1, &format!("fmt.{}", call.name)))?;
    Some(Value::Unknown)
}
