use super::{check, package, script};

fn names(code: &str) -> String {
    script(code).names()
}

#[test]
fn finds_each_form_of_read() {
    let cases = [
        (
            "f(process.env.A, process.env['B'], process.env[`C`])",
            "A B C",
        ),
        (
            "f(process?.env?.A, globalThis.process.env.B, process['env'].C)",
            "A B C",
        ),
        ("f((process.env as any).A!, (<any>process.env).B)", "A B"),
        (
            "const { A, B: b, C = 1, 'D': d, ['E']: e } = process.env",
            "A B C D E",
        ),
        (
            "const { env: { A } } = process; const { env } = process; f(env.B)",
            "A B",
        ),
        (
            "f(import.meta.env.VITE_A, import.meta.env.DEV, Bun.env.B)",
            "VITE_A B",
        ),
        (
            "f(Deno.env.get('A'), Deno.env.has('B'), Deno.env.toObject().C)",
            "A B C",
        ),
        ("import { A, B as b } from '$env/static/private'", "A B"),
        (
            "import * as all from '$env/static/public'; f(all.PUBLIC_A)",
            "PUBLIC_A",
        ),
        (
            "import { env as e } from '$env/dynamic/private'; f(e.A)",
            "A",
        ),
        (
            "import { A, getSecret } from 'astro:env/server'; getSecret('B')",
            "A B",
        ),
        ("import { env } from 'node:process'; f(env.A)", "A"),
        ("import p from 'process'; f(p.env.A)", "A"),
        ("const { env } = require('node:process'); f(env.A)", "A"),
        ("const env = process.env; const e = env; f(e.A)", "A"),
        ("function f(env = process.env) { return env.A }", "A"),
        (
            "function f({ A }, e) { return e.B } f(process.env, process.env)",
            "A B",
        ),
        (
            "import { loadEnv } from 'vite'; const e = loadEnv(m, '.'); f(e.A)",
            "A",
        ),
        ("const all = { ...process.env }; f(all.A)", "A"),
        (
            "if ('A' in process.env || process.env.hasOwnProperty('B')) f()",
            "A B",
        ),
        (
            "import { C } from '@nestjs/config'; this.config.get('A'); config.get('a.b'); map.get('B')",
            "A",
        ),
    ];
    check(&cases, names);
}

#[test]
fn passes_over_look_alikes() {
    let cases = [
        "// process.env.A\nconst text = 'process.env.B'",
        "function f(process) { return process.env.A }",
        "const env = process.env; function f(env) { return env.A }",
        "const env = process.env; { const env = other; f(env.A) }",
        "f(child.process.env.A, env.B, import.meta.url)",
        "import { env } from 'another'; f(env.A, process.pid)",
        "process.env.A = '1'; delete process.env.B",
        "if (typeof process.env === 'object' && process.env) f()",
        "let e: typeof process.env; Object.assign(process.env, more)",
    ];
    check(&cases.map(|code| (code, "")), names);
}

#[test]
fn works_out_names() {
    let cases = [
        ("const KEY = 'A'; f(process.env[KEY])", "A"),
        (
            "const K = { a: 'A' } as const; enum E { b = 'B' }; f(process.env[K.a], process.env[E.b])",
            "A B",
        ),
        (
            "const P = 'APP_'; f(process.env[P + 'A'], process.env[`${P}B`])",
            "APP_A APP_B",
        ),
        (
            "f(process.env[`APP_${x}_URL`], process.env[x + y])",
            "APP_*_URL *",
        ),
        ("let key = 'A'; key = other; f(process.env[key])", "*"),
        ("for (const key of ['A', 'B']) f(process.env[key])", "A B"),
        (
            "const all = ['A', 'B']; all.filter(key => !process.env[key])",
            "A B",
        ),
        ("keys.map(key => process.env[key])", "*"),
        ("f(process.env[x ? 'A' : 'B'])", "A B"),
        ("const a = b + b, b = a + a; f(process.env[a])", "*"),
    ];
    check(&cases, names);
}

#[test]
fn the_whole_object_may_be_read_anywhere() {
    let cases = [
        "start(process.env)",
        "spawn('x', { env: process.env })",
        "spawn('x', { env: { ...process.env, A: '1' } })",
        "for (const key in process.env) f(key)",
        "const { ...rest } = process.env",
        "this.env = process.env",
        "export const env = process.env",
    ];
    check(&cases.map(|code| (code, "*")), names);
}

#[test]
fn follows_wrappers() {
    let cases = [
        (
            "function get(name: string) { return process.env[name] } get('A')",
            "A",
        ),
        (
            "const get = n => process.env[`APP_${n}`]; get('A')",
            "APP_A",
        ),
        (
            "const get = (_, n) => Deno.env.get(n); const int = n => +get(0, n); int('A')",
            "A",
        ),
        ("const get = n => process.env[n]; get(other)", "*"),
        (
            "const get = n => process.env[n]; get('A'); names.map(get)",
            "A *",
        ),
        ("export const get = n => process.env['APP_' + n]", "APP_*"),
        ("class C { get(n) { return process.env[n] } }", "*"),
    ];
    check(&cases, names);
}

#[test]
fn tells_need_and_fallback() {
    let must = "function must(n, d) { const v = process.env[n] ?? d; if (!v) throw e; return v }";
    let cases = [
        ("f(process.env.A)", "Unknown"),
        ("import { A } from '$env/static/private'", "Required"),
        (
            "import { env } from '$env/dynamic/private'; f(env.A)",
            "Unknown",
        ),
        ("import { A } from 'astro:env/server'", "Unknown"),
        ("f(process.env.A ?? 'x')", "Optional=x"),
        (
            "f(process.env.A || process.env.B || 3)",
            "Optional Optional=3",
        ),
        (
            "f(process.env.A ?? (process.env.B ?? 3))",
            "Optional Optional=3",
        ),
        ("f(process.env.A ?? other.a ?? 3)", "Optional"),
        ("f(process.env.A ?? (c() ? 3 : undefined))", "Optional"),
        (
            "let a = 3; if (process.env.A) a = process.env.A",
            "Optional Optional=3",
        ),
        (
            "const a = process.env.A; if (a) f(); let b = 3; if (c()) b = a",
            "Optional",
        ),
        ("f(process.env.A ?? (c() ? 2 : 3))", "Optional"),
        ("const D = 80; f(Number(process.env.A) || D)", "Optional=80"),
        (
            "const { A = 'x', B: b = 'y', C } = process.env",
            "Optional=x Optional=y Unknown",
        ),
        ("process.env.A ??= 'x'", "Optional=x"),
        ("f(process.env.A ?? fail('no A'))", "Unknown"),
        (
            "if (process.env.A === '1') f(process.env.B?.length)",
            "Optional Optional",
        ),
        ("if (!process.env.A) throw e", "Required"),
        (
            "const a = process.env.A === 'true'; if (a === undefined) throw e",
            "Optional",
        ),
        (
            "const a = !!process.env.A; if (typeof a === 'undefined') throw e",
            "Optional",
        ),
        (
            "const a = process.env.A === 'true'; if (!a) throw e",
            "Required",
        ),
        (
            "const a = process.env.A; if (a === undefined) { log(); process.exit(1) }",
            "Required",
        ),
        (
            "const { A, B: b } = process.env; if (!A || !b) throw e",
            "Required Required",
        ),
        ("const a = process.env.A; assert(a)", "Required"),
        (
            "const a = process.env.A; if (!a && live) throw e",
            "Unknown",
        ),
        ("if (live) { if (!process.env.A) throw e }", "Unknown"),
        (
            "function f() { if (off) return; if (!process.env.A) throw e }",
            "Unknown",
        ),
        (
            "let a = process.env.A; if (!a) a = ask(); if (!a) throw e",
            "Unknown",
        ),
        ("if (!process.env.A) process.exit(0)", "Optional"),
        (
            "function f() { // we return nothing\n const returnUrl = 'return'; if (!process.env.A) throw e }",
            "Required",
        ),
        (
            "function f() { g(() => { return 1 }); if (!process.env.A) throw e }",
            "Required",
        ),
        (
            "function f(n) { if (!process.env[n]) throw e; return process.env[n] } f('A')",
            "Required",
        ),
        (
            &format!("{must} must('A'); must('B', 'x')"),
            "Required Optional=x",
        ),
        (&format!("{must} if (live) must('A')"), "Unknown"),
    ];
    check(&cases, |code| {
        script(code).reads(|read| match &read.fallback {
            Some(fallback) => format!("{:?}={}", read.need, fallback.value),
            None => format!("{:?}", read.need),
        })
    });
}

#[test]
fn the_keys_of_a_schema_are_reads() {
    let cases = [
        (
            "import { createEnv } from '@t3-oss/env-core'
            const env = createEnv({
                server: { A: z.string().url(), B: z.string().default('x'), C: custom },
                client: { PUBLIC_D: z.string().optional() },
                runtimeEnv: process.env,
            })
            f(env.A, env)",
            "A:Required:Server B:Optional:Server C:Unknown:Server PUBLIC_D:Optional:Client A:Unknown:Unknown",
        ),
        (
            "import { createEnv } from '@t3-oss/env-nextjs'
            createEnv({ server: { A: z.string() }, runtimeEnv: { A: process.env.B ?? 'x' } })",
            "A:Unknown:Server B:Optional:Unknown",
        ),
        (
            "const schema = z.object({ A: z.string() }); f(schema.parse(process.env).A)",
            "A:Required:Unknown A:Unknown:Unknown",
        ),
        (
            "cleanEnv(process.env, { A: str({ default: 'x' }) })",
            "A:Optional:Unknown",
        ),
        (
            "import { createEnv } from 'another'; createEnv({ server: { A: z.string() } })",
            "",
        ),
    ];
    check(&cases, |code| {
        script(code).reads(|it| format!("{}:{:?}:{:?}", it.name, it.need, it.side))
    });
}

#[test]
fn spans_cover_the_name_alone() {
    let project = script(
        "/* é */ const KEY = 'B'; f(process.env['A'], process.env[KEY]); const { C } = process.env",
    );
    let shown = project.reads(|read| {
        let spelling = project.text(read.spelling.expect("a spelling"));
        let joint = read.binding_joint.unwrap_or_default();
        format!("{}/{spelling}{joint}", project.text(read.location))
    });
    assert_eq!(shown, "A/A KEY/B C/C: ");
}

#[test]
fn reads_the_scripts_and_markup_of_components() {
    let cases = [
        ("a.jsx", "const a = <p id={process.env.A}>process.env.B</p>", "A"),
        ("a.tsx", "const a: T = <p>{process.env.A as string}</p>", "A"),
        (
            "a.vue",
            "<!-- <script>process.env.X</script> -->
            <script setup lang='ts' generic='T extends A<B>'>const a = <T>import.meta.env.A</script>",
            "A",
        ),
        (
            "a.svelte",
            "<script>import { env } from '$env/dynamic/public'</script><p>{env.PUBLIC_A}</p>",
            "PUBLIC_A",
        ),
        (
            "a.astro",
            "---\nf(import.meta.env.A)\n---\n<p>{import.meta.env.B}</p><script>f(import.meta.env.C)</script>",
            "A B C",
        ),
        ("index.html", "<title>%VITE_A%</title><p>%E2%80%9D 100%</p>", "VITE_A"),
    ];
    for (path, text, expected) in cases {
        assert_eq!(package(&["vite"], path, text).names(), expected);
    }
}

#[test]
fn only_a_schemas_code_makes_it_lenient() {
    let cases = [
        ("z.string().describe('the default region')", "Required"),
        ("z.enum(['default', 'optional'])", "Required"),
        ("z // not optional\n.string()", "Required"),
        ("v.pipe(v.string(), v.url())", "Required"),
        ("envField.string({ optional: false })", "Required"),
        ("envField.string({ optional: true })", "Optional"),
        ("str({ devDefault: 'x' })", "Optional"),
        ("z.string().or(z.undefined())", "Optional"),
        ("z.coerce.boolean()", "Unknown"),
    ];
    check(&cases, |rule| {
        script(&format!("z.object({{ A: {rule} }}).parse(process.env)"))
            .reads(|it| format!("{:?}", it.need))
    });
}

#[test]
fn a_read_says_why_it_has_its_need() {
    let cases = [
        ("f(process.env.A)", "nothing shows what happens without it"),
        ("f(process.env.A ?? 'x')", "it has a fallback"),
        (
            "f(process.env.A ?? fail())",
            "its fallback is a call, which may throw",
        ),
        ("if (process.env.A) f()", "it is only tested or compared"),
        (
            "if (!process.env.A) throw e",
            "a check stops the program without it",
        ),
        (
            "if (live) { if (!process.env.A) throw e }",
            "the code fails without it only under a condition, or the failure may be caught",
        ),
        (
            "function f(n) { if (!process.env[n]) throw e } f('A')",
            "the function that reads it fails without it",
        ),
        (
            "cleanEnv(process.env, { A: str() })",
            "its schema rejects a missing value",
        ),
    ];
    check(&cases, |code| {
        script(code).reads(|it| it.need_reason.to_owned())
    });
}
