"""Starts moto on loopback, stores the test secrets, and serves until standard input closes."""

import json
import logging
import sys
from typing import Any

import boto3
from moto.server import ThreadedMotoServer


def client(url: str, region: str) -> Any:
    return boto3.client(
        "secretsmanager",
        endpoint_url=url,
        region_name=region,
        aws_access_key_id="dummy",
        aws_secret_access_key="dummy",
    )


def store_secrets(url: str) -> dict[str, str]:
    home = client(url, "us-east-1")
    home.create_secret(Name="prod/db", SecretString='{"url": "postgres://db", "pool": 5}')
    home.create_secret(Name="binary", SecretBinary=b"bytes")
    home.create_secret(Name="not-text", SecretBinary=b"\xff")
    home.create_secret(Name="deleted", SecretString="gone")
    home.delete_secret(SecretId="deleted")
    first = home.create_secret(Name="rotated", SecretString="old")
    home.put_secret_value(SecretId="rotated", SecretString="new")
    for number in range(25):
        home.create_secret(Name=f"many/{number}", SecretString=str(number))
    abroad = client(url, "eu-west-1").create_secret(Name="abroad", SecretString="far")
    return {"url": url, "first_version": first["VersionId"], "abroad_arn": abroad["ARN"]}


def main() -> None:
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    _, port = server.get_host_and_port()
    print(json.dumps(store_secrets(f"http://127.0.0.1:{port}")), flush=True)
    sys.stdin.read()
    server.stop()


if __name__ == "__main__":
    main()
