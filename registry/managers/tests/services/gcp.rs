use envlint_registry_core::model::Manager;
use envlint_registry_managers::FetchErrorKind::{
    Denied, Misconfigured, NotFound, Throttled, TimedOut, Unreachable, Unusable,
};
use envlint_registry_managers::GcpClient;
use serde_json::json;

use crate::stub::{Reply, Request, Stub};
use crate::{CANARY, Service, TOKEN};

/// The standard check value of CRC-32C is that of these digits.
const DIGITS: &str = "123456789";
const DIGITS_CRC: u32 = 0xe306_9283;

fn secret_manager(request: &Request) -> Reply {
    let failure = |code, status| {
        let error = json!({ "code": code, "status": status, "message": CANARY });
        Reply::Json(code, json!({ "error": error }))
    };
    let digits = |crc: u32| {
        let payload = json!({ "data": "MTIzNDU2Nzg5", "dataCrc32c": crc.to_string() });
        Reply::Json(200, json!({ "payload": payload }))
    };
    if !request.has_token() {
        return failure(401, "UNAUTHENTICATED");
    }
    let name = request.path.strip_prefix("/v1/projects/").unwrap();
    match name.strip_suffix(":access").unwrap() {
        "shop/secrets/pin/versions/latest"
        | "shop/secrets/old/versions/3"
        | "other/locations/us-east1/secrets/near/versions/latest" => digits(DIGITS_CRC),
        "shop/secrets/damaged/versions/latest" => digits(DIGITS_CRC + 1),
        "shop/secrets/disabled/versions/latest" => failure(400, "FAILED_PRECONDITION"),
        "shop/secrets/denied/versions/latest" => failure(403, "PERMISSION_DENIED"),
        "shop/secrets/throttled/versions/latest" => failure(429, "RESOURCE_EXHAUSTED"),
        "shop/secrets/broken/versions/latest" => failure(503, "UNAVAILABLE"),
        "shop/secrets/gateway/versions/latest" => Reply::Raw(502, "", CANARY),
        "shop/secrets/garbled/versions/latest" => Reply::Raw(200, "", CANARY),
        "shop/secrets/closed/versions/latest" => Reply::Close,
        "shop/secrets/slow/versions/latest" => Reply::Hang,
        _ => failure(404, "NOT_FOUND"),
    }
}

fn service(stub: &Stub, token: &str) -> Service {
    let client = GcpClient::new().endpoint(&stub.url).token(token);
    Service::new(Manager::Gcp, client.project("shop"))
}

#[test]
fn reads_each_spelling_and_each_secret_once() {
    let stub = Stub::http(secret_manager);
    service(&stub, TOKEN).expect(&[
        ("pin", Ok(DIGITS)),
        ("old;version=3", Ok(DIGITS)),
        ("projects/other/locations/us-east1/secrets/near", Ok(DIGITS)),
        (
            "projects/other/locations/us-east1/secrets/near/versions/latest",
            Ok(DIGITS),
        ),
    ]);
    assert_eq!(stub.requests().len(), 3);
}

#[test]
fn tells_failures_apart() {
    let stub = Stub::http(secret_manager);
    service(&stub, TOKEN).expect(&[
        ("pin", Ok(DIGITS)),
        ("missing", Err(NotFound)),
        ("disabled", Err(NotFound)),
        ("denied", Err(Denied)),
        ("throttled", Err(Throttled)),
        ("broken", Err(Unreachable)),
        ("gateway", Err(Unreachable)),
        ("closed", Err(Unreachable)),
        ("damaged", Err(Unusable)),
        ("garbled", Err(Unusable)),
    ]);
    service(&stub, "stale").expect(&[("pin", Err(Denied))]);
    service(&stub, "two\nlines").expect(&[("pin", Err(Misconfigured))]);
}

#[test]
fn times_out() {
    let stub = Stub::http(secret_manager);
    service(&stub, TOKEN)
        .impatient()
        .expect(&[("slow", Err(TimedOut))]);
}

#[test]
fn a_bare_name_needs_a_project() {
    let stub = Stub::http(secret_manager);
    let client = GcpClient::new().endpoint(&stub.url).token(TOKEN);
    Service::new(Manager::Gcp, client).expect(&[("pin", Err(Misconfigured))]);
}
