use envlint_engine::testing::{Project, check};
use envlint_facts::language::Language;
use envlint_facts::regions::Region;

use crate::Go;

const HEAD: &str = r#"--- go.mod
module example.com/app/v2
--- main.go
package main
import ("errors"; "fmt"; "log"; "os"; "strconv"; "strings"; "time"; "example.com/app/v2/conf"
    "github.com/caarlos0/env/v11"; "github.com/joho/godotenv"; "github.com/kelseyhightower/envconfig"; "github.com/spf13/viper")
"#;

fn project(code: &str) -> Project {
    Project::new(&Go, "", &format!("{HEAD}{code}\n"))
}

/// Each read as `NAME:Need=default:type`.
fn reads(code: &str) -> String {
    project(code).details()
}

#[test]
fn finds_names() {
    let cases = [
        ("func f(os T) { os.Getenv(\"A\") }", ""),
        (
            "var a = os.Getenv(key)\n--- keys.go\npackage main\nconst key = \"A\"",
            "A",
        ),
        (
            "type K string\nconst k K = \"A\"\nvar a = os.Getenv(string(k))",
            "A",
        ),
        (
            "func f() { conf.Get(\"A\") }\n--- conf/a.go\npackage conf\nimport \"os\"\nfunc Get(n string) string { return os.Getenv(n) }",
            "A",
        ),
        (
            "func f() { for _, it := range []struct{ n string }{{\"A\"}, {n: \"B\"}} { os.Getenv(it.n) } }",
            "A B",
        ),
        (
            "func f() { for n := range map[string]int{\"A\": 1} { os.Getenv(n) } }",
            "A",
        ),
        (
            "func run(getenv func(string) string) { getenv(\"A\") }\nfunc main() { run(os.Getenv) }",
            "A",
        ),
        (
            "func get[T any](n string, d T) T { os.Getenv(n); return d }\nvar a = get[int](\"A\", 1)",
            "A",
        ),
        ("func f() { cmd.Env = os.Environ() }", "*"),
        ("var a = os.ExpandEnv(\"$A:${B}\")", "A B"),
    ];
    check(&cases, |code| project(code).names());
}

#[test]
fn an_error_is_a_failure_unless_it_is_dealt_with() {
    let cases = [
        (
            "if err := load(); err != nil { log.Fatal(err) }",
            "A:Required",
        ),
        (
            "err := load()\nif err != nil { log.Print(err); os.Exit(1) }",
            "A:Required",
        ),
        (
            "if err := load(); err != nil { log.Print(err) }",
            "A:Unknown",
        ),
        ("_ = load()", "A:Unknown"),
        ("go load()", "A:Unknown"),
    ];
    check(&cases, |body| {
        reads(&format!(
            "func load() error {{ if os.Getenv(\"A\") == \"\" {{ return errors.New(\"no\") }}; return nil }}\nfunc main() {{\n{body}\n}}"
        ))
    });
}

#[test]
fn tells_default_and_type() {
    let cases = [
        (
            "func n(k string, d int) int { v, err := strconv.Atoi(os.Getenv(k)); if err != nil { return d }; return v }\nvar a = n(\"A\", 3)",
            "A:Optional=3:int",
        ),
        (
            "func f() { p := \"80\"; if v := os.Getenv(\"A\"); v != \"\" { p = v } }",
            "A:Optional=80",
        ),
        (
            "func f() { a := os.Getenv(\"A\"); if a == \"\" { a = os.Getenv(\"B\"); if a == \"\" { a = \"x\" } } }",
            "A:Optional B:Optional",
        ),
        (
            "func f() { d, _ := time.ParseDuration(os.Getenv(\"A\")) }",
            "A:Unknown:time.Duration",
        ),
        (
            "func f() { a := os.Getenv(\"A\"); switch { case a == \"\": panic(1) } }",
            "A:Required",
        ),
        (
            "func f() { switch os.Getenv(\"A\") { case \"x\", \"y\": g() } }",
            "A:Optional",
        ),
    ];
    check(&cases, reads);
}

#[test]
fn reads_struct_tags() {
    let cases = [
        (
            "type D struct { H string `env:\"HOST,notEmpty\"` }\ntype C struct { P uint16 `env:\"PORT\" envDefault:\"80\"`; D D `envPrefix:\"DB_\"`; X int }\nfunc main() { var c C; env.Parse(&c) }",
            "DB_HOST:Required:string PORT:Optional=80:uint16",
        ),
        (
            "type C struct { A string `env:\"A,required\"` }\nfunc main() { env.ParseAsWithOptions[C](env.Options{Prefix: \"P_\"}) }",
            "P_A:Required",
        ),
        (
            "type C struct { A string `env:\"A,required\"` }\nfunc main() { env.Must(env.ParseAs[C]()) }",
            "A:Required",
        ),
        (
            "func load(it any) { env.Parse(it) }\nfunc main() { load(new(conf.C)) }\n--- conf/a.go\npackage conf\ntype C struct { A string `env:\"A\"` }",
            "A:Optional",
        ),
        (
            "type C struct { APIKey string `split_words:\"true\" required:\"true\"`; Db struct { Url string }; T time.Duration `envconfig:\"WAIT\"` }\nfunc main() { envconfig.Process(\"app\", &C{}) }",
            "APP_API_KEY:Required APP_DB_URL:Optional APP_WAIT:Optional:time.Duration WAIT:Optional:time.Duration",
        ),
        (
            "type C struct { A string `long:\"a\" env:\"A\"` }",
            "*_A:Unknown A:Unknown",
        ),
    ];
    check(&cases, reads);
}

#[test]
fn reads_viper() {
    let cases = [
        ("viper.GetString(\"a\")", ""),
        (
            "var c struct { A string }; viper.AutomaticEnv(); viper.Unmarshal(&c, option)",
            "*",
        ),
        (
            "viper.BindEnv(\"a\"); viper.BindEnv(\"b\", \"OTHER\")",
            "A OTHER",
        ),
        (
            "v := viper.New(); v.GetInt(\"db.port\"); v.SetEnvPrefix(\"app\"); v.SetEnvKeyReplacer(strings.NewReplacer(\".\", \"_\")); v.AutomaticEnv()",
            "APP_DB_PORT APP_*",
        ),
        (
            "var c struct { A string `mapstructure:\"B\"` }; viper.AutomaticEnv(); viper.Unmarshal(&c)",
            "B *",
        ),
    ];
    check(&cases, |body| {
        project(&format!("func main() {{ {body} }}")).names()
    });
}

#[test]
fn follows_a_secret() {
    let cases = [
        ("fmt.Printf(\"%+v\\n\", c)", 1),
        ("logger.Info().Str(\"key\", c.Token).Msg(\"hi\")", 1),
        ("fmt.Fprintln(os.Stderr, c.Token)", 1),
        ("for _, pair := range os.Environ() { log.Println(pair) }", 1),
        ("fmt.Fprintln(w, c.Token)", 0),
        ("log.Printf(\"%.4s %T\", c.Token, c)", 0),
        ("c.Token = \"***\"; log.Print(c)", 0),
        ("log.Print(c) }\nfunc (C) String() string {", 0),
    ];
    for (code, count) in cases {
        let code = format!(
            "type C struct {{ Token string `env:\"API_TOKEN\"` }}\nfunc main() {{ var c C; env.Parse(&c); {code} }}"
        );
        assert_eq!(project(&code).index().exposures.len(), count, "{code}");
    }
}

#[test]
fn a_package_variable_is_read_before_main_loads() {
    let index = project(
        "var a = os.Getenv(\"A\")\nfunc main() { godotenv.Overload(\"a.env\"); os.Getenv(\"B\") }",
    )
    .index();
    assert_eq!(
        (index.loads[0].path.as_deref(), index.loads[0].overrides),
        (Some("a.env"), true)
    );
    assert_eq!(
        index
            .handling
            .early_reads
            .iter()
            .map(|it| &*it.name)
            .collect::<String>(),
        "A"
    );
}

#[test]
fn a_module_lists_its_direct_dependencies() {
    let fixture = "--- go.mod\nmodule a\nrequire (\n\tgithub.com/jackc/pgx/v5 v5.0.0\n\tgithub.com/aws/aws-sdk-go v1.0.0 // indirect\n)\n";
    assert_eq!(Project::new(&Go, "", fixture).names(), "PG*");
}

#[test]
fn comments_and_strings_are_regions() {
    let project = project("var q = `x1` + z1 /* c1 */");
    let (file, regions) = (
        &project.files[1],
        Go.regions(&project.files[1]).expect("regions"),
    );
    let at = |text| regions.at(file.text().find(text).expect("the text"));
    assert_eq!(
        ["x1", "z1", "c1"].map(at),
        [Some(Region::Text), None, Some(Region::Comment)]
    );
}

#[test]
fn deep_nesting_is_refused_and_may_read_anything() {
    let nested = |depth: usize| {
        project(&format!(
            "var a = {}os.Getenv(\"A\"){}",
            "(".repeat(depth),
            ")".repeat(depth)
        ))
    };
    assert_eq!(nested(1_900).names(), "A");
    assert_eq!(
        (nested(50_000).names(), nested(50_000).limits()),
        ("*".into(), "levels of nesting".into())
    );
}

#[test]
fn any_text_gives_valid_spans() {
    let pieces: Vec<_> = "os.Getenv|env.Parse|&c|A|[|]|(|)|{|}|\"|`|`env:\"|é|😀|\n| |=|:=|,|.|func f() {|func (c C) |type C struct {|var c C\n|return |if |switch |case |for |range |/*|//|\\".split('|').collect();
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..1_500 {
        let text: String = (0..random.usize(..40))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        let project = project(&text);
        project
            .index()
            .reads
            .iter()
            .for_each(|read| _ = project.text(read.location));
        let mut names = (0..=text.len()).filter_map(|at| Go.name_at(&text, at, &[]));
        assert!(names.all(|span| text.get(span.range()).is_some()), "{text}");
    }
}

/// A program that imports `library`, and calls it in `main`.
fn with_library(library: &str, code: &str) -> Project {
    let module = format!("module a\nrequire {library} v1.0.0");
    Project::new(
        &Go,
        "",
        &format!("--- go.mod\n{module}\n--- a.go\npackage main\nimport \"{library}\"\n{code}\n"),
    )
}

#[test]
fn reads_the_tags_of_other_libraries() {
    let cases = [
        (
            "github.com/ardanlabs/conf/v3",
            "type C struct { conf.Version; Web struct { APIHost2 string `conf:\"default:a\"`; Port int `conf:\"env:P\"` }; B int `conf:\"env:N,required\"`; X int `conf:\"-\"` }
            func main() { conf.Parse(\"app\", &C{}) }",
            "APP_WEB_API_HOST_2:Optional=a APP_P:Optional:int APP_N:UnlessGiven:int",
        ),
        (
            "github.com/joeshaw/envdecode",
            "type C struct { A int `env:\"A,default=1\"`; D struct { B int `env:\"B,default=2,strict\"`; E string `env:\"E,required\"` } }
            func main() { envdecode.MustDecode(&C{}) }",
            "A:Optional=1 B:Optional=2:int E:Required:string",
        ),
        (
            "github.com/sethvargo/go-envconfig",
            "func load[T any](prefix string) { envconfig.ProcessWith(ctx, &envconfig.Config{Target: new(T), Lookuper: envconfig.PrefixLookuper(prefix, os)}) }
            type C struct { A string `env:\"A\"` }\nfunc main() { load[C](\"P_\") }",
            "P_A:Optional",
        ),
        ("github.com/fork/envconfig", "type C struct { A int }\nvar _ = envconfig.Process(\"\", &C{})", "A:Optional:int"),
("github.com/urfave/cli", "var f = cli.StringFlag{EnvVar: \"A, B\"}", "A:Optional B:Optional"),
        ("github.com/gobuffalo/envy", "var a = envy.Get(\"A\", \"\"); var b = envy.Set(\"B\", \"\")", "A:Unknown"),
    ];
    for (library, code, expected) in cases {
        assert_eq!(with_library(library, code).details(), expected, "{library}");
    }
}

#[test]
fn a_library_that_is_not_known_may_read_any_field() {
    let cases = [
        ("configor.Load(&C{}, \"settings\")", "*"),
        (
            "configor.New(&configor.Config{ENVPrefix: \"app\"}).Load(&C{})",
            "APP*",
        ),
        ("configor.Load(\"a.yml\")", ""),
    ];
    check(&cases, |call| {
        let code = format!("type C struct {{ A int }}\nfunc main() {{ {call} }}");
        let project = with_library("github.com/jinzhu/configor", &code);
        assert_eq!(
            project.index().unknown_libraries.len(),
            project.index().reads.len()
        );
        project.names()
    });
}

#[test]
fn finds_names_that_a_receiver_holds() {
    let cases = [
        (
            "type K string\nconst a K = \"A\"\nfunc (k K) Get() string { return os.Getenv(string(k)) }\nvar _ = a.Get()",
            "A",
        ),
        (
            "type O struct { Name string }\nfunc (o O) Get() string { return os.Getenv(o.Name) }\nvar _ = O{Name: \"A\"}",
            "A",
        ),
        (
            "type L struct{}\nfunc (l *L) Get(k string) string { return os.Getenv(k) }\nfunc f(l *L) { l.Get(\"A\") }",
            "A",
        ),
        (
            "func f() { all := []string{\"A\", \"B\"}; for i := 0; i < 2; i++ { os.Getenv(all[i]) } }",
            "A B",
        ),
        (
            "type C struct { D struct { A string `env:\"A,B\"` } }",
            "*_A A *_B B",
        ),
    ];
    check(&cases, |code| project(code).names());
}

#[test]
fn sums_of_numbers_reach_no_limit() {
    let sums = "if c() { a += b }; if c() { b += a }\n".repeat(200);
    let code = format!("func f() {{ a := 1; b := 2\n{sums}os.Getenv(\"A\") }}");
    assert_eq!(project(&code).limits(), "");
}
