use envlint_registry_core::model::Manager;
use envlint_registry_managers::AwsClient;
use envlint_registry_managers::FetchErrorKind::{
    Denied, Misconfigured, NotFound, Other, Throttled, TimedOut, Unreachable, Unusable,
};
use serde_json::{Value, json};

use crate::moto::Moto;
use crate::stub::{Reply, Request, Stub};
use crate::{AWS_HOME, CANARY, Service, TOKEN, reference};

fn client(url: &str) -> AwsClient {
    AwsClient::new().endpoint(url).credentials("dummy", TOKEN)
}

fn service(url: &str) -> Service {
    Service::new(Manager::Aws, client(url).region("us-east-1"))
}

fn failure(status: u16, code: &str) -> Reply {
    Reply::Json(status, json!({ "__type": code, "message": CANARY }))
}

fn batch_of(request: &Request) -> Option<&Vec<Value>> {
    request.body["SecretIdList"].as_array()
}

/// Single reads, by the secret's name.
fn single(request: &Request) -> Reply {
    match request.body["SecretId"].as_str().unwrap() {
        "denied" => failure(400, "AccessDeniedException"),
        "kms" => failure(400, "DecryptionFailure"),
        "throttled" => failure(400, "ThrottlingException"),
        "broken" => failure(500, "InternalServiceError"),
        "stale" => failure(400, "ExpiredToken"),
        "late" => failure(400, "RequestTimeout"),
        "odd" => failure(400, CANARY),
        "garbled" => Reply::Raw(200, "", CANARY),
        "closed" => Reply::Close,
        "slow" => Reply::Hang,
        name => Reply::Json(200, json!({ "SecretString": format!("single {name}") })),
    }
}

#[test]
fn reads_moto_singly_and_in_batches() {
    let moto = Moto::start();
    let service = service(moto.fact("url"));
    let by_id = format!("rotated;version={}", moto.fact("first_version"));
    let cases = [
        ("prod/db#url", Ok("postgres://db")),
        ("prod/db#pool", Ok("5")),
        ("binary", Ok("bytes")),
        ("not-text", Err(Unusable)),
        ("missing", Err(NotFound)),
        ("deleted", Err(NotFound)),
        ("rotated", Ok("new")),
        ("rotated;version=AWSPREVIOUS", Ok("old")),
        ("rotated;version=NOSUCHLABEL", Err(NotFound)),
        (&by_id, Ok("old")),
        ("abroad", Err(NotFound)),
        ("abroad;region=eu-west-1", Ok("far")),
        (moto.fact("abroad_arn"), Ok("far")),
    ];
    for case in cases {
        service.expect(&[case]);
    }
    service.expect(&cases);

    let many: Vec<_> = (0..25)
        .map(|n| (format!("many/{n}"), n.to_string()))
        .collect();
    let many = many
        .iter()
        .map(|(name, value)| (name.as_str(), Ok(value.as_str())));
    service.expect(&many.collect::<Vec<_>>());
}

#[test]
fn tells_failures_apart_when_batches_are_not_allowed() {
    let stub = Stub::http(|request| match batch_of(request) {
        Some(_) => failure(400, "AccessDeniedException"),
        None => single(request),
    });
    service(&stub.url).expect(&[
        ("fine", Ok("single fine")),
        ("denied", Err(Denied)),
        ("kms", Err(Denied)),
        ("throttled", Err(Throttled)),
        ("broken", Err(Unreachable)),
        ("closed", Err(Unreachable)),
        ("garbled", Err(Unusable)),
        ("stale", Err(Denied)),
        ("late", Err(TimedOut)),
        ("odd", Err(Other)),
    ]);
}

#[test]
fn reads_a_secret_that_rds_manages_with_a_temporary_key() {
    let stub = Stub::http(single);
    let client = client(&stub.url).temporary_credentials("dummy", TOKEN, "session");
    Service::new(Manager::Aws, client.region("us-east-1"))
        .expect(&[("rds!db-1234", Ok("single rds!db-1234"))]);
    assert_eq!(stub.requests()[0].header("x-amz-security-token"), "session");
}

#[test]
fn signs_with_the_session_that_aws_login_left() {
    const SESSION: &str = "arn:aws:iam::123456789012:user/tests";
    const ITS_SHA_256: &str = "26f83d5967763b890ab4c06aa018f997f5a30a5ce5999c9a17029dfa047d7838";
    let stub = Stub::http(single);
    let cached = json!({
        "accessToken": {
            "accessKeyId": "dummy",
            "secretAccessKey": TOKEN,
            "sessionToken": "of-login",
            "accountId": "123456789012",
            "expiresAt": "2999-01-01T00:00:00Z",
        },
        "tokenType": "aws_sigv4",
        "refreshToken": "unused",
        "idToken": "unused",
        "clientId": "unused",
        "dpopKey": "unused",
    });
    std::fs::create_dir_all(AWS_HOME).unwrap();
    for (name, text) in [
        ("config", format!("[default]\nlogin_session = {SESSION}\n")),
        (&format!("{ITS_SHA_256}.json"), cached.to_string()),
    ] {
        std::fs::write(format!("{AWS_HOME}/{name}"), text).unwrap();
    }
    let client = AwsClient::new().endpoint(&stub.url).region("us-east-1");
    Service::new(Manager::Aws, client).expect(&[("db", Ok("single db"))]);
    assert_eq!(
        stub.requests()[0].header("x-amz-security-token"),
        "of-login"
    );
}

#[test]
fn completes_a_partial_batch_with_single_reads() {
    let stub = Stub::http(|request| {
        if batch_of(request).is_none() {
            return single(request);
        }
        let page = json!({
            "SecretValues": [{ "Name": "first", "SecretString": "batched" }],
            "Errors": [
                { "SecretId": "missing", "ErrorCode": "ResourceNotFoundException" },
                { "SecretId": "private", "ErrorCode": "AccessDeniedException", "Message": CANARY },
            ],
            "NextToken": "more",
        });
        Reply::Json(200, page)
    });
    service(&stub.url).expect(&[
        ("missing", Err(NotFound)),
        ("first", Ok("batched")),
        ("private", Err(Denied)),
        ("later", Ok("single later")),
    ]);
    assert_eq!(stub.requests().len(), 2);
}

#[test]
fn a_batch_has_at_most_twenty_secrets() {
    let stub = Stub::http(|request| {
        let value = |name| json!({ "Name": name, "SecretString": "batched" });
        let values: Vec<_> = batch_of(request).unwrap().iter().map(value).collect();
        Reply::Json(200, json!({ "SecretValues": values }))
    });
    let names: Vec<_> = (0..45).map(|n| format!("s{n}")).collect();
    let cases: Vec<_> = names
        .iter()
        .map(|name| (name.as_str(), Ok("batched")))
        .collect();
    service(&stub.url).expect(&cases);

    let requests = stub.requests();
    let mut sizes: Vec<_> = requests.iter().filter_map(batch_of).map(Vec::len).collect();
    sizes.sort_unstable();
    assert_eq!(sizes, [5, 20, 20]);
    assert!(
        requests[0]
            .header("authorization")
            .contains("/us-east-1/secretsmanager/")
    );
}

#[test]
fn a_throttled_batch_is_not_followed_by_single_reads() {
    let stub = Stub::http(|_| failure(400, "ThrottlingException"));
    service(&stub.url).expect(&[("a", Err(Throttled)), ("b", Err(Throttled))]);
    assert!(stub.requests().iter().all(|one| batch_of(one).is_some()));
}

#[test]
fn times_out() {
    let stub = Stub::http(single);
    service(&stub.url)
        .impatient()
        .expect(&[("slow", Err(TimedOut))]);
}

#[test]
fn fixed_credentials_need_a_region() {
    let stub = Stub::http(single);
    Service::new(Manager::Aws, client(&stub.url)).expect(&[
        ("a", Err(Misconfigured)),
        ("b;region=eu-west-1", Ok("single b")),
    ]);
}

#[test]
fn works_and_is_dropped_inside_the_callers_runtime() {
    let stub = Stub::http(single);
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    runtime.unwrap().block_on(async {
        let service = service(&stub.url);
        service.expect(&[("a", Ok("single a"))]);
        let fetched = service
            .fetcher
            .fetch_async(&[(Manager::Aws, &reference("b"))])
            .await;
        assert_eq!(fetched[0].as_deref().unwrap(), "single b");
    });
}
