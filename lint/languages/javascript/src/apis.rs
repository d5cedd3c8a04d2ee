//! What the runtimes, the frameworks and the usual packages do with variables.

use envlint_engine::frontend::{Api, Dialect, Environment, Failure, Holds, Missing, PART, Slot};
use envlint_engine::tree::MISSING_MEMBER;
use envlint_engine::value::{Field, Value};
use envlint_engine::{Analysis, Call, types};
use envlint_facts::{UseKind, Via};
use envlint_registry_core::dotenv::Loader;

use crate::configuration;
use crate::schemas::{self, envoyage, libraries, numbers, validators};
use envlint_facts::words::is_upper_name;

pub static DIALECT: Dialect = Dialect {
    apis: APIS,
    log_methods: "debug error fatal info log silly trace verbose warn",
    interpolates_records: false,
    prints_instances: true,
    display_methods: &["toJSON"],
    members_are_keys: true,
    declares_methods_apart: false,
    submodule_joint: None,
    watched_keys: &[
        "define",
        "env",
        "envVar",
        "envPrefix",
        "publicPrefix",
        "runtimeConfig",
        "modules",
        "extends",
    ],
    on_key: configuration::on_key,
    on_instance: validators::on_instance,
};

const fn environment(name: &'static str, missing: Missing, holds: Holds) -> Environment {
    Environment {
        name,
        missing,
        holds,
        constants: &[],
    }
}

pub static PROCESS: Environment =
    environment("process.env", Missing::Nil, Holds::EverythingInlined);
static WHOLE: Environment = environment("the environment", Missing::Nil, Holds::Everything);
static BUNDLER: Environment = Environment {
    // Vite and Astro put these there without looking at the environment.
    constants: &[
        "ASSETS_PREFIX",
        "BASE_URL",
        "DEV",
        "MODE",
        "PROD",
        "SITE",
        "SSR",
    ],
    ..environment("import.meta.env", Missing::Nil, Holds::Bundled)
};
static PUBLIC: Environment = environment("$env/dynamic/public", Missing::Nil, Holds::Public);
static LISTED: Environment = environment("the configuration", Missing::Nil, Holds::Listed);
// SvelteKit's build fails on a static import of a variable that is not set.
static STATIC_PRIVATE: Environment =
    environment("$env/static/private", Missing::Fails, Holds::Everything);
static STATIC_PUBLIC: Environment =
    environment("$env/static/public", Missing::Fails, Holds::Public);

pub const APIS: &[(&str, Api)] = &[
    ("process.env", Api::Environment(&PROCESS)),
    (
        "Bun.env std-env.env $env/dynamic/private.env dotenv.config().parsed @dotenvx/dotenvx.config().parsed",
        Api::Environment(&WHOLE),
    ),
    ("NodeJS.ProcessEnv", Api::Environment(&PART)),
    ("hono/adapter.env", Api::Snapshot(&PART)),
    ("import.meta.env", Api::Environment(&BUNDLER)),
    ("$env/dynamic/public.env", Api::Environment(&PUBLIC)),
    ("$env/static/private", Api::Environment(&STATIC_PRIVATE)),
    ("$env/static/public", Api::Environment(&STATIC_PUBLIC)),
    (
        "$app/env/private $app/env/public astro:env/client astro:env/server @env",
        Api::Environment(&LISTED),
    ),
    (
        "Deno.env.toObject Netlify.env.toObject",
        Api::Snapshot(&WHOLE),
    ),
    ("Deno.env.get", Api::reader("Deno.env.get", Missing::Nil)),
    (
        "Netlify.env.get",
        Api::reader("Netlify.env.get", Missing::Nil),
    ),
    (
        "astro.getSecret prisma/config.env next-runtime-env.env",
        Api::reader("a framework's reader", Missing::Nil),
    ),
    (
        "Deno.env.has Netlify.env.has [env].hasOwnProperty",
        Api::Has,
    ),
    ("Deno.env.set Netlify.env.set", Api::Set),
    (
        "Object.hasOwn Reflect.has",
        Api::Custom(|analysis, call| {
            Some(analysis.has(
                call.value(0),
                call.value(1),
                call.arguments.get(1)?.location,
            ))
        }),
    ),
    (
        "Reflect.get",
        Api::Custom(|analysis, call| {
            Some(analysis.entry_of(call.value(0), *call.arguments.get(1)?))
        }),
    ),
    (".get .getOrThrow", Api::Custom(get)),
    ("@nestjs/config.ConfigService", Api::Factory),
    ("convict", Api::Custom(libraries::convict)),
    (
        "effect.Config.* effect/Config.*",
        Api::Custom(libraries::effect),
    ),
    ("env-var.get", Api::Custom(libraries::env_var)),
    (
        "dotenv.config @dotenvx/dotenvx.config process.loadEnvFile",
        Api::Custom(load),
    ),
    ("vite.loadEnv", Api::Custom(load_env)),
    ("Proxy", Api::Custom(proxy)),
    // Schemas.
    (
        ".parse .parseAsync .safeParse .safeParseAsync .validate .validateAsync .validateSync",
        Api::Custom(schemas::method),
    ),
    (
        "valibot.parse valibot.safeParse zod.parse zod.z.parse joi.attempt",
        Api::Custom(schemas::function),
    ),
    ("envalid.cleanEnv cleanEnv", Api::Custom(libraries::envalid)),
    (
        "@t3-oss/env-core.createEnv @t3-oss/env-nextjs.createEnv @t3-oss/env-nuxt.createEnv",
        Api::Custom(libraries::t3),
    ),
    ("astro/config.envField.*", Api::Custom(libraries::astro)),
    (
        "@nestjs/config.ConfigModule.forRoot",
        Api::Custom(libraries::nest),
    ),
    (
        "class-transformer.plainToInstance class-transformer.plainToClass",
        Api::Custom(validators::from_plain),
    ),
    (
        "@ayronforge/envil.createEnv @ayronforge/envil.server @ayronforge/envil.client",
        Api::Custom(libraries::envil),
    ),
    (
        "env-validated.createEnv",
        Api::Custom(libraries::env_validated),
    ),
    (
        "effect-env.createEnv effect-env.createSimpleEnv",
        Api::Custom(libraries::effect_env),
    ),
    ("envfort.createEnv", Api::Custom(libraries::envfort)),
    (
        "envtrue.createEnv envtrue/nextjs.createNextEnv envtrue/vite.createViteEnv
         envtrue/hono.createHonoEnv",
        Api::Custom(libraries::envtrue),
    ),
    (".addVar .createResolver", Api::Custom(envoyage::call)),
    // Parsers.
    ("parseInt Number.parseInt", Api::Custom(numbers::parse_int)),
    ("Number", Api::Parser(numbers::number, Failure::Silent)),
    (
        "parseFloat Number.parseFloat",
        Api::Parser(numbers::leading_number, Failure::Silent),
    ),
    (
        "JSON.parse",
        Api::Parser(|| types::json("JSON"), Failure::Raises),
    ),
    ("Boolean", Api::Truth),
    // Strings and collections.
    (".toUpperCase", Api::Upper),
    (".toLowerCase", Api::Lower),
    (".trim", Api::Trim),
    (".replace .replaceAll", Api::Replace),
    (".join", Api::Join),
    (".split", Api::Split),
    (
        "String .concat JSON.stringify util.inspect inspect",
        Api::Custom(stringify),
    ),
    (
        "Object.freeze structuredClone Array.from Set .toString .sort .toSorted Buffer.from",
        Api::Same,
    ),
    (
        "lodash.memoize lodash/memoize lodash-es.memoize react.cache",
        Api::Same,
    ),
    ("Object.assign", Api::Custom(assign)),
    ("Map Object.fromEntries", Api::FromEntries),
    ("Object.keys", Api::Custom(schemas::keys)),
    (".keys", Api::Keys),
    ("Object.values .values", Api::Values),
    ("Object.entries .entries", Api::Entries),
    (".forEach .map", Api::Map),
    (".filter", Api::Filter),
    (".some .every .find .flatMap", Api::Search),
    (".reduce", Api::Reduce),
    (".push", Api::Push),
    // Sinks.
    (
        "console.debug console.dir console.error console.group console.info console.log
         console.table console.trace console.warn",
        Api::Sink(0),
    ),
    ("console.assert", Api::Sink(1)),
    (
        "process.stdout.write process.stderr.write pino().* winston.createLogger().*
         bunyan.createLogger().* consola.* consola.consola.* loglevel.* debug()",
        Api::Sink(0),
    ),
    ("process.exit Deno.exit", Api::Exit),
    ("assert assert.ok invariant tiny-invariant", Api::Assert),
    // Uses.
    (
        "fs.* fs/promises.* path.join path.resolve",
        Api::Use(UseKind::Path, Slot(0, "")),
    ),
    (
        "fetch URL axios.*",
        Api::Use(UseKind::Address, Slot(0, "baseURL")),
    ),
    (
        "jsonwebtoken.sign jsonwebtoken.verify crypto.createHmac crypto.createCipheriv
         jose.jwtVerify",
        Api::Use(UseKind::Signs, Slot(1, "")),
    ),
    (
        "express-session cookie-parser cookie-session better-auth.betterAuth next-auth",
        Api::Use(UseKind::Signs, Slot(0, "secret")),
    ),
    (
        "crypto.timingSafeEqual",
        Api::Use(UseKind::Verifies, Slot(1, "")),
    ),
    (
        "openai openai.OpenAI @anthropic-ai/sdk stripe stripe.Stripe resend.Resend",
        Api::Use(UseKind::Authenticates, Slot(0, "apiKey")),
    ),
    (
        "pg.Pool pg.Client postgres mongoose.connect mongodb.MongoClient ioredis ioredis.Redis
         sequelize.Sequelize",
        Api::Use(UseKind::Connects, Slot(0, "connectionString")),
    ),
];

/// A map's `get`, or that of NestJS's `ConfigService`. There a key in another style than `A_B` is a
/// path into the application's own configuration.
fn get<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let key = *call.arguments.first()?;
    let path = |value| match value {
        Value::Term(term) => analysis.heap[term]
            .path
            .strip_prefix("@nestjs/config.ConfigService"),
        _ => None,
    };
    // `app.get(ConfigService)` gives the service.
    if path(key.value) == Some("") {
        return Some(analysis.call_with(key.value, &[], call.location));
    }
    let is_service = path(call.receiver) == Some("()")
        || (analysis.receiver_name().to_lowercase().contains("config")
            && analysis.imports_library(call.location, "@nestjs/config"));
    if is_service
        && analysis
            .text_of(key.value)
            .is_some_and(|it| is_upper_name(&it))
    {
        let default = call
            .arguments
            .get(1)
            .map(|it| it.value)
            .filter(|it| !matches!(it, Value::Object(_)));
        return Some(analysis.read_through(Via::Direct, key, default, Missing::Nil));
    }
    if is_service && matches!(key.value, Value::Parameter(_)) {
        return Some(analysis.entry_of(Value::Environment(&PART), key));
    }
    matches!(call.receiver, Value::Object(_) | Value::Environment(_))
        .then(|| analysis.entry_of(call.receiver, key))
}

fn load<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let path = match analysis.force(call.value(0)) {
        options @ Value::Object(_) => analysis.option(options, "path").unwrap_or(Value::Nil),
        path => path,
    };
    let overrides = analysis
        .option(call.value(0), "override")
        .is_some_and(|it| analysis.is_true(it));
    let path = joined_path(analysis, path, call).map_or(path, |it| analysis.string(it));
    let loader = if call.name == "loadEnvFile" {
        Loader::NodeBuiltin
    } else {
        Loader::Node
    };
    analysis.load_file(loader, path, overrides, call.location);
    None
}

/// `path.join(__dirname, "../.env")` and its like.
fn joined_path<'a>(analysis: &mut Analysis<'a>, path: Value, call: &Call<'a>) -> Option<String> {
    let link = analysis.links(path).pop();
    let link = link.filter(|it| matches!(&*it.name, "join" | "resolve"))?;
    let mut joined = std::path::PathBuf::new();
    for piece in link.values() {
        match analysis.force(piece) {
            Value::Term(term) => match &*analysis.heap[term].path {
                "__dirname" | "import.meta.dirname" => {
                    joined.push(analysis.file_at(call.location).folder())
                }
                "process.cwd()" => {}
                _ => return None,
            },
            text => joined.push(analysis.exact(text)?.text.trim_start_matches('/')),
        }
    }
    joined.into_os_string().into_string().ok()
}

/// Vite's `loadEnv(mode, folder, prefix)`, which gives every variable only for an empty prefix.
fn load_env<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    analysis.load_privately(Loader::Vite, Value::Nil, false, call.location);
    let is_whole = analysis
        .text_of(call.value(2))
        .is_some_and(|it| it.is_empty());
    Some(Value::Environment(if is_whole { &WHOLE } else { &PUBLIC }))
}

fn proxy<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (target, proxy) = (call.value(0), analysis.record([]));
    let Some(trap) = analysis.option(call.value(1), "get") else {
        return Some(target);
    };
    analysis.delegate(proxy, target);
    // Over the environment, the key is the name that counts, whatever else the trap asks for.
    if !analysis.holds_environment(target) {
        let getter = analysis.partial(trap, target);
        analysis.set_field(proxy, Field::new(MISSING_MEMBER, getter));
    }
    Some(Value::Object(proxy))
}

fn stringify<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let mut values = vec![call.value(0)];
    match call.name {
        "concat" if matches!(call.receiver, Value::Term(_)) => return None,
        "concat" if matches!(call.receiver, Value::Object(_)) => {
            let sum = analysis.record([]);
            for part in std::iter::once(call.receiver).chain(call.values()) {
                analysis.spread(sum, part);
            }
            return Some(Value::Object(sum));
        }
        "concat" => {
            values = std::iter::once(call.receiver)
                .chain(call.arguments.iter().map(|it| it.value))
                .collect()
        }
        // A replacer may hide what it likes.
        "stringify" if call.value(1) != Value::Nil => return None,
        "String" if !analysis.variables(values[0]).is_empty() => return Some(values[0]),
        _ => analysis.escape(values[0], call.arguments.first()?.location),
    }
    Some(analysis.concat(&values, call.name != "String", call.location))
}

fn assign<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    match call.value(0) {
        Value::Object(target) => call.arguments[1..]
            .iter()
            .for_each(|it| analysis.spread(target, it.value)),
        Value::Environment(_) => {}
        _ => return None,
    }
    Some(call.value(0))
}
