//! What the standard library and the usual packages do with variables.

use envlint_engine::frontend::{
    Api, Dialect, Environment, Failure, Holds, Load, Missing, Overrides, Reader, Slot,
};
use envlint_engine::value::Value;
use envlint_engine::{Analysis, Call};
use envlint_facts::{UseKind, Via};
use envlint_registry_core::dotenv::Loader;

use crate::{environs, pydantic, types};

pub static DIALECT: Dialect = Dialect {
    apis: APIS,
    log_methods: "critical debug error exception fatal info log success trace warn warning",
    interpolates_records: true,
    prints_instances: false,
    display_methods: &["__repr__", "__str__"],
    members_are_keys: false,
    declares_methods_apart: false,
    submodule_joint: Some('.'),
    watched_keys: &[],
    on_key: |_, _| {},
    on_instance: pydantic::on_instance,
};

static ENVIRON: Environment = Environment {
    name: "os.environ",
    missing: Missing::Fails,
    holds: Holds::Everything,
    constants: &[],
};

const fn reader(api: &'static str, missing: Missing) -> Api {
    Api::Reader(Reader {
        api,
        name: Slot(0, "key"),
        default: Some(Slot(1, "default")),
        missing,
    })
}

const APIS: &[(&str, Api)] = &[
    ("os.environ", Api::Environment(&ENVIRON)),
    ("os.getenv [env].get", reader("os.getenv", Missing::Nil)),
    ("[env].pop", reader("os.environ.pop", Missing::Fails)),
    ("[env].copy", Api::Snapshot(&ENVIRON)),
    ("[env].setdefault", Api::Custom(set_default)),
    ("[env].update", Api::Inert),
    ("os.putenv", Api::Set),
    ("os.path.expandvars", Api::Custom(anything)),
    (
        "dotenv.load_dotenv",
        Api::Loader(Load {
            loader: Loader::Python,
            path: Some(Slot(0, "dotenv_path")),
            overrides: Overrides::If(Slot(3, "override")),
        }),
    ),
    ("dotenv.find_dotenv", Api::Custom(find_dotenv)),
    ("dotenv.dotenv_values", Api::Custom(dotenv_values)),
    // Libraries of settings.
    (
        "environ.Env environ.FileAwareEnv environs.Env environs.FileAwareEnv decouple.Config
         decouple.AutoConfig starlette.config.Config",
        Api::Factory,
    ),
    (
        "environ.Env() environ.Env().* environ.FileAwareEnv() environ.FileAwareEnv().*",
        Api::Custom(environs::django),
    ),
    (
        "environs.Env() environs.Env().* environs.FileAwareEnv() environs.FileAwareEnv().*
         environs.env environs.env.*",
        Api::Custom(environs::environs),
    ),
    (
        "configurations.values.* lasuite.configuration.values.*",
        Api::Custom(environs::named_value),
    ),
    ("[exit]", Api::Custom(environs::end_prefix)),
    (
        "decouple.config decouple.Config() decouple.AutoConfig() starlette.config.Config()
         starlette.config.Config().get",
        Api::Custom(environs::decouple),
    ),
    (pydantic::BASES, Api::Factory),
    (
        "dict pydantic.ConfigDict pydantic_settings.SettingsConfigDict",
        Api::FromEntries,
    ),
    (
        "click.option click.argument typer.Option typer.Argument",
        Api::Custom(option),
    ),
    ("dj_database_url.config", Api::Custom(database_url)),
    (".from_envvar", Api::Custom(from_envvar)),
    (
        ".from_prefixed_env dynaconf.Dynaconf",
        Api::Custom(prefixed),
    ),
    // Parsers.
    ("int", Api::Custom(int)),
    ("float", Api::Parser(types::float, Failure::Raises)),
    (
        "distutils.util.strtobool",
        Api::Parser(types::boolean, Failure::Raises),
    ),
    (
        "json.loads",
        Api::Parser(|| envlint_engine::types::json("JSON"), Failure::Raises),
    ),
    ("bool", Api::Truth),
    ("len", Api::Length),
    // Strings and collections.
    (".upper", Api::Upper),
    (".lower .casefold", Api::Lower),
    (".strip .lstrip .rstrip", Api::Trim),
    (".replace", Api::Replace),
    (".format", Api::Format),
    ("[percent]", Api::Custom(percent)),
    (".join", Api::Join),
    (".split", Api::Split),
    ("os.path.join", Api::Custom(join_path)),
    ("str repr json.dumps pprint.pformat", Api::Concat),
    (
        "list tuple set frozenset sorted copy.copy copy.deepcopy .copy .encode .decode
         .model_dump .dict",
        Api::Same,
    ),
    ("typing.cast", Api::Custom(|_, call| Some(call.value(1)))),
    (
        "all",
        Api::Custom(|analysis, call| Some(analysis.all_of(call.value(0)))),
    ),
    (".keys", Api::Keys),
    (".values", Api::Values),
    (".items enumerate", Api::Entries),
    ("zip", Api::Zip),
    ("map", Api::Apply),
    ("functools.partial", Api::Partial),
    (
        "dir dataclasses.fields typing.get_type_hints",
        Api::Custom(fields),
    ),
    (".extend .update", Api::Extend),
    (".get", Api::Get),
    (".append .add", Api::Push),
    (
        "isinstance type unittest.mock.patch.dict mock.patch.dict",
        Api::Inert,
    ),
    // Sinks.
    ("print rich.print", Api::Custom(print)),
    (
        "pprint.pprint pprint.pp sys.stdout.write sys.stderr.write warnings.warn click.echo
         click.secho typer.echo",
        Api::Sink(0),
    ),
    ("sys.exit exit quit os._exit", Api::Exit),
    // Uses.
    (
        "open pathlib.Path os.path.exists os.path.isfile os.makedirs",
        Api::Use(UseKind::Path, Slot(0, "file")),
    ),
    (
        "requests.* httpx.* urllib.request.urlopen",
        Api::Use(UseKind::Address, Slot(0, "url")),
    ),
    (
        "smtplib.SMTP smtplib.SMTP_SSL",
        Api::Use(UseKind::Address, Slot(0, "host")),
    ),
    (
        "jwt.encode jwt.decode jose.jwt.encode jose.jwt.decode",
        Api::Use(UseKind::Signs, Slot(1, "key")),
    ),
    (
        "hmac.new cryptography.fernet.Fernet itsdangerous.*",
        Api::Use(UseKind::Signs, Slot(0, "key")),
    ),
    ("hmac.compare_digest secrets.compare_digest", Api::Verify),
    (
        "openai.* anthropic.*",
        Api::Use(UseKind::Authenticates, Slot::named("api_key")),
    ),
    (
        "boto3.*",
        Api::Use(UseKind::Authenticates, Slot::named("aws_secret_access_key")),
    ),
    (
        "smtplib.SMTP().login smtplib.SMTP_SSL().login requests.auth.HTTPBasicAuth",
        Api::Use(UseKind::Authenticates, Slot(1, "password")),
    ),
    (
        "sqlalchemy.create_engine sqlmodel.create_engine
         sqlalchemy.ext.asyncio.create_async_engine psycopg.connect psycopg2.connect
         asyncpg.connect asyncpg.create_pool redis.from_url redis.Redis.from_url
         pymongo.MongoClient dj_database_url.parse",
        Api::Use(UseKind::Connects, Slot(0, "dsn")),
    ),
];

fn anything<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    analysis.read_anything(call.location);
    None
}

fn set_default<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let key = call.argument(Slot(0, "key"))?;
    analysis.define(key.value, key.location);
    Some(analysis.read_through(Via::Direct, key, Some(call.value(1)), Missing::Nil))
}

fn find_dotenv<'a>(_: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    Some(call.given(Slot(0, "filename")))
}

fn dotenv_values<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let path = call.given(Slot(0, "dotenv_path"));
    analysis.load_privately(Loader::Python, path, true, call.location);
    Some(Value::Environment(&ENVIRON))
}

/// A command-line option that a variable can set.
fn option<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let names = call.argument(Slot::named("envvar"))?;
    analysis.read_flag("click", names, call.named("default"));
    None
}

fn database_url<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let key = analysis.key_or(call, Slot(0, "env"), "DATABASE_URL");
    let url = analysis.read_optional("dj-database-url", key, call.given(Slot(1, "default")));
    analysis.use_as(url, UseKind::Connects, call.location);
    None
}

fn from_envvar<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let key = call.argument(Slot(0, "variable_name"))?;
    Some(analysis.read_optional("Flask", key, Value::Nil))
}

/// A library that takes every variable with a prefix, which is its own name unless one is given.
fn prefixed<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (library, slot) = match call.name {
        "from_prefixed_env" => ("Flask", Slot(0, "prefix")),
        _ => ("Dynaconf", Slot::named("envvar_prefix")),
    };
    let prefix = analysis.key_or(call, slot, library).value;
    let prefix = analysis.text_of(prefix).filter(|it| it != "false");
    let prefix = prefix.map(|it| it + "_").unwrap_or_default();
    analysis.read_prefix(library, &prefix, call.location);
    None
}

/// The fields of a class, by which a loop may read variables.
fn fields<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let class = analysis.class_of(call.value(0))?;
    Some(match call.name {
        "fields" => analysis.describe_fields(class),
        _ => Value::Object(analysis.declared_fields(class)),
    })
}

fn int<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    // With a base, other digits will do.
    (call.arguments.len() == 1)
        .then(|| analysis.parse(call.value(0), types::int(), Failure::Raises, call.location))
}

fn percent<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    analysis.exact(call.value(0))?;
    let values = analysis.one_or_many(call.value(1));
    Some(analysis.printf(call.value(0), &values, call.location))
}

fn join_path<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    analysis.use_as(call.value(0), UseKind::Path, call.location);
    let slash = analysis.string("/");
    let pieces = call.values().into_iter().flat_map(|it| [slash, it]);
    let pieces: Vec<_> = pieces.skip(1).collect();
    Some(analysis.concat(&pieces, false, call.location))
}

fn print<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let file = call.named("file").map(|it| analysis.path_of(it));
    if file.is_none_or(|it| it.starts_with("sys.")) {
        analysis.print(call, 0, "print");
    }
    Some(Value::Nil)
}
