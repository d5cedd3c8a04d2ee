//! Names that reach the environment by way of a library, a declared type or a changed copy.

use super::{check, package, project, script};

#[test]
fn a_library_that_is_not_known_shows_names_and_nothing_else() {
    let cases = [
        (
            "import { parseEnv, z } from 'znv'; parseEnv(process.env, { A: z.string() })",
            "*:Unknown A:Unknown",
        ),
        (
            "import { envsafe, str } from 'envsafe'; envsafe({ A: str() })",
            "A:Unknown",
        ),
        (
            "import it from '@fastify/env'; app.register(it, { schema: { properties: { A: {} } } })",
            "A:Unknown",
        ),
        (
            "import { type } from 'arktype'; type({ A: 'string' }).assert(process.env)",
            "A:Unknown *:Unknown",
        ),
        (
            "import { Option } from 'commander'; new Option('-p').env('A')",
            "A:Unknown",
        ),
        (
            "import { pick } from 'lodash'; const it = pick(process.env, keys); it.A; it.length",
            "*:Unknown A:Unknown",
        ),
        // These give values.
        (
            "import { mock, stubEnv } from 'envsafe'; mock({ A: 'x' }); stubEnv('B')",
            "",
        ),
        (
            "import { z } from 'zod'; import { f } from './env'; f({ A: z.string() }); f('B')",
            "",
        ),
    ];
    check(&cases, |code| {
        package(&["envsafe", "@fastify/env"], "a.ts", code).details()
    });
}

#[test]
fn reads_convict_and_effect() {
    let cases = [
        (
            "import convict from 'convict'; convict({ env: { env: 'A', default: 1 }, db: { url: { env: 'B' } } })",
            "A:Optional=1 B:Optional",
        ),
        (
            "import { Config } from 'effect'; Config.string('A').pipe(Config.withDefault('B'), Config.nested('C'))",
            "A:Unknown C_*:Unknown",
        ),
    ];
    check(&cases, |code| script(code).details());
}

#[test]
fn a_filtered_environment_gives_a_schema_no_need_and_no_type() {
    let copies = [
        "Object.fromEntries(Object.entries(process.env).filter(([, it]) => it))",
        "{}; for (const name in process.env) copy[name] = process.env[name] || undefined",
    ];
    for copy in copies {
        let code = format!("const copy = {copy}; z.object({{ A: z.string().url() }}).parse(copy)");
        assert_eq!(script(&code).details(), "*:Optional A:Unknown");
    }
}

#[test]
fn a_member_of_a_schemas_result_is_as_optional_as_its_key() {
    let code =
        "const env = z.object({ A: z.any().optional() }).parse(process.env); f(env.A, env.B)";
    assert_eq!(script(code).details(), "A:Optional A:Optional B:Unknown");
}

#[test]
fn follows_a_declared_type() {
    let cases = [
        ("export const f = (env: NodeJS.ProcessEnv) => env.A", "A"),
        ("import { Env } from './env'; class S { constructor(private env: Env) {} f() { this.env.get('A') } }
--- src/env.ts\nexport class Env { get(name) { return process.env[name] } }", "A"),
        ("import { ConfigService } from '@nestjs/config'
            class S { constructor(private it: ConfigService) {} f(name) { return this.it.get(name) } g() { this.f('A'); this.f('db.url') } }
            app.get(ConfigService).getOrThrow('B')", "A B"),
    ];
    check(&cases, |code| project(code).names());
}

#[test]
fn finds_names_in_lists_and_instances() {
    let cases = [
        (
            "const all = ['A', 'B']; for (let i = 0; i < all.length; i++) process.env[all[i]]",
            "A B",
        ),
        (
            "['A', 'B'].reduce((all, it) => ({ ...all, [it]: process.env[it] }), {})",
            "A B",
        ),
        (
            "for (const it of ['A'].concat('B C'.split(' '))) process.env[it]",
            "A B C",
        ),
        (
            "for (const it of Object.keys(z.object({ A: z.string() }).shape)) process.env[it]",
            "A",
        ),
        (
            "const Env = (it) => (target) => process.env[it]; class C { @Env('A') a = 1 }",
            "A",
        ),
        (
            "class V { constructor(it) { this.it = it } get value() { return process.env[this.it] } } f(new V('A'))",
            "A",
        ),
    ];
    check(&cases, |code| script(code).names());
}

#[test]
fn a_wrapper_is_found_through_a_cycle_of_imports() {
    let files = "--- src/a.ts\nimport { start } from './b'\nstart(process.env.A)\nexport const get = (it) => process.env[it]
--- src/b.ts\nimport { get } from './a'\nexport function start() { get('B') }";
    let index = project(files).index();
    assert!(index.reads.iter().any(|it| it.name == "B"));
}

#[test]
fn a_value_that_may_be_masked_is_not_logged() {
    let cases = [
        (
            "const f = (it) => { if (g(it)) return `${h(it)}…`; return it }; console.log(f(process.env.API_TOKEN))",
            "0",
        ),
        (
            "const f = (it) => { if (!it) return 'unset'; return it }; console.log(f(process.env.API_TOKEN))",
            "1",
        ),
        (
            "for (const it of ['API_TOKEN']) if (!it.endsWith('TOKEN')) console.log(process.env[it])",
            "0",
        ),
        (
            "for (const it of ['API_TOKEN']) console.log(it, process.env[it])",
            "1",
        ),
    ];
    check(&cases, |code| {
        script(code).index().exposures.len().to_string()
    });
}

#[test]
fn a_wrapper_that_gives_the_text_back_takes_it_for_no_boolean() {
    let tests = |body: &str| {
        let code =
            format!("function get(name) {{ const it = process.env[name]; {body} }} get('A')");
        script(&code).index().handling.truth_tests.len().to_string()
    };
    check(
        &[
            ("return it ? it.trim() : it", "0"),
            ("return it ? 1 : 0", "1"),
        ],
        tests,
    );
}

#[test]
fn a_setting_names_its_variable() {
    let cases = [
        (
            "export const db = { url: { doc: 'a', env: 'A', default: 'x' } }",
            "A:Optional=x",
        ),
        (
            "f({ schema: s, default: undefined, env: 'A' })",
            "A:Unknown",
        ),
        (
            "f({ default: 1, env: ['A', 'B'] })",
            "A:Optional B:Optional",
        ),
        (
            "Flags.string({ description: 'a', env: 'A_B' })",
            "A_B:Unknown",
        ),
        (
            "f({ type: 'a', env: 'PROD' }, { env: 'A_B' }, { default: 1, env: 'test' })",
            "",
        ),
        ("f({ default: 1, env: { A: 'B' } })", ""),
    ];
    check(&cases, |code| script(code).details());
}
