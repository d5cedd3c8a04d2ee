use super::{check, project, reads};

#[test]
fn reads_pydantic_settings() {
    let cases = [
        (
            " a: int\n b: str = 'x'\n _c: int\n d: ClassVar[int]",
            "A:Required:int B:Optional=x",
        ),
        (
            " model_config = SettingsConfigDict(env_prefix='app_')\n a: bool = True\n b: str = Field(alias='OTHER')",
            "APP_A:Optional=true:bool OTHER:Required",
        ),
        (
            " class Config:\n  case_sensitive = True\n a: str",
            "a:Required",
        ),
        (
            " a: str = Field(validation_alias=AliasChoices('B', 'C'))",
            "B:UnlessGiven C:UnlessGiven",
        ),
        (
            " a: list[str] = []\n b: Annotated[list[str], NoDecode] = []\n c: list[str] | str = []",
            "A:Optional:list B:Optional C:Optional",
        ),
        (
            " class Config:\n  json_loads = lambda it: it.split(',')\n a: list[str] = []",
            "A:Optional",
        ),
        (
            " model_config = dict(env_nested_delimiter='__')\n db: Db",
            "DB__HOST:Required DB:Optional:Db",
        ),
        (
            " a: int\n @field_validator('a', mode='before')\n def f(cls, v): pass",
            "A:Required",
        ),
    ];
    check(&cases, |body| {
        reads(&format!(
            "from pydantic import *\nfrom pydantic_settings import BaseSettings, SettingsConfigDict\nclass Db(BaseModel):\n host: str\nclass S(BaseSettings):\n{body}\nS()"
        ))
    });
}

#[test]
fn a_class_of_settings_is_required_where_it_is_made() {
    let cases = [
        ("", "A:Unknown"),
        ("S()", "A:Required"),
        ("if x: S()", "A:Unknown"),
        ("S(a='x')", "A:UnlessGiven"),
        ("S(_env_prefix='B_')", "B_A:Required"),
    ];
    check(&cases, |code| {
        reads(&format!(
            "from conf import S\n{code}\n--- conf.py\nfrom pydantic_settings import BaseSettings\nclass S(BaseSettings):\n a: str"
        ))
    });
}

#[test]
fn a_secret_field_shows_only_when_it_is_unwrapped() {
    let cases = [
        ("print(s)", "API_TOKEN"),
        ("print(s.key)", ""),
        ("print(s.key.get_secret_value())", "KEY"),
    ];
    check(&cases, |code| {
        let class = "from pydantic_settings import BaseSettings\nclass S(BaseSettings):\n key: SecretStr\n api_token: str";
        project(&format!("{class}\ns = S()\n{code}"))
            .index()
            .exposures
            .into_iter()
            .map(|it| it.name)
            .collect()
    });
}

#[test]
fn reads_the_libraries_that_take_a_name() {
    let cases = [
        (
            "import environ\ne = environ.Env(A=(bool, False))\ne('A'); e.int('B'); e.db(); e.list('C', default=[])",
            "A:Optional=false:bool B:Required:int DATABASE_URL:Required C:Optional",
        ),
        (
            "import environ\ne = environ.Env()\ne.prefix = 'P_'\ne.str('A', 'x')",
            "P_A:Optional=x",
        ),
        (
            "from environs import Env\ne = Env()\nwith e.prefixed('P_'):\n e.int('A', 1)\ne('B')",
            "P_A:Optional=1:int B:Required",
        ),
        (
            "from decouple import config\nconfig('A'); config('B', default=False, cast=bool)",
            "A:Required B:Optional=false:bool",
        ),
        (
            "from starlette.config import Config\nConfig('.env')('A', int, 2)",
            "A:Optional=2:int",
        ),
        (
            "from conf import e\ne('A')\n--- conf.py\nimport environ\ne = environ.Env()",
            "A:Required",
        ),
        (
            "import click\n@click.option('--a', envvar='A')\ndef f(a): pass",
            "A:Optional",
        ),
    ];
    check(&cases, reads);
}

#[test]
fn finds_loads() {
    let cases = [
        ("load_dotenv()", "None false"),
        ("load_dotenv(find_dotenv())", "None false"),
        ("load_dotenv('a', override=True)", "Some(\"a\") true"),
    ];
    check(&cases, |call| {
        let loads = project(&format!(
            "from dotenv import find_dotenv, load_dotenv\n{call}"
        ))
        .index()
        .loads;
        loads
            .iter()
            .map(|it| format!("{:?} {}", it.path, it.overrides))
            .collect()
    });
}

#[test]
fn a_read_before_the_load_is_early() {
    let code = "from dotenv import load_dotenv\nimport conf\nos.getenv('B')\nload_dotenv()\nos.getenv('C')\n--- conf.py\nimport os\nos.getenv('A')";
    let early = project(code).index().handling.early_reads;
    assert_eq!(early.iter().map(|it| &*it.name).collect::<String>(), "AB");
}

#[test]
fn reads_django_configurations() {
    let cases = [
        ("a = values.BooleanValue(False)", "DJANGO_A:Optional=false"),
        (
            "A = values.SecretValue(environ_prefix='APP_')",
            "APP_A:Unknown",
        ),
        (
            "A = {'b': values.Value(environ_name='B', environ_prefix=None)}",
            "B:Unknown",
        ),
        (
            "DATABASES = values.DatabaseURLValue()",
            "DATABASE_URL:Unknown",
        ),
        ("A = values.URLValue(environ=False)", ""),
    ];
    check(&cases, |member| {
        reads(&format!(
            "from configurations import values\nclass Base:\n {member}"
        ))
    });
}

#[test]
fn a_library_that_is_not_known_may_read_any_field() {
    let code =
        "import typed_settings\nclass S:\n a: int\ntyped_settings.load(S, env_prefix='APP_')";
    let project = project(&format!(
        "{code}\n--- requirements/base.txt\ntyped-settings"
    ));
    assert!(project.names().starts_with("APP_* "));
    assert_eq!(
        project.index().unknown_libraries[0].library,
        "typed_settings"
    );
}
