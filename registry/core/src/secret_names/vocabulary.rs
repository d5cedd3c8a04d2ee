//! The words that the name classifier knows, each list separated by single spaces.

pub(super) const PREPOSITIONS: &str = "for per as with without";

/// Words that pick one secret of several, or its encoding, and leave it a secret.
pub(super) const VARIANTS: &str = "\
    prod production dev development staging stage test testing local live sandbox qa uat ci \
    preview old new previous prev next current primary secondary backup fallback legacy alt \
    default main master admin root read write readonly ro rw only replica reader writer direct \
    pooled unpooled pool pooling non internal external private base hex pem der raw json plain \
    plaintext value string str data content contents bytes text encoded hash hashed override one \
    two us eu tls ssl rsa ed list";

/// Words that, after a secret's noun, name a fact about it and not the thing itself.
pub(super) const ATTRIBUTES: &str = "\
    access account addr address after age alg algo algorithm alias api arn attempt attr \
    attribute audience auth authority auto backend balance bit blacklist bucket budget buffer \
    burst cache callback cap capacity cert chain char charset check cipher claim class cleanup \
    cmd column command config contract cookie cost count cron day db debug decimal delay \
    delimiter desc description dialog digest digit dir directory disable display domain driver \
    email enable encoding endpoint engine env environment error exchange exists exp expire \
    expiry factor field file filename filepath filter fingerprint flag flow folder form format \
    generator grace group handler header helper hint history host hostname hour id identifier \
    idle index info input interval issuer iteration keyring kid kind label leeway len length \
    level life lifespan lifetime limit link location log login lookup manager margin max maxage \
    mechanism memory message method millis min mint minute missing mode model mount ms name \
    namespace num number option optional output owner page param parameter path pattern percent \
    period permission policy port position prefix present price project prompt provider proxy \
    qps query quota rate ratio recovery ref reference refresh regex region registry renew \
    renewal request require reset resource retries retry reuse role round rpm rps rule scan \
    scanner schedule schema scheme scope sec second separator server service set setting setup \
    share size skew slot source state status stdin storage store strategy strength style subject \
    suffix supply support symbol sync table tag template threshold time timeout title tracker \
    ttl type uri url usage use user username validator var variable vault verify volume warn \
    weight width window";

/// Words that make a switch or a count of a name, wherever they come before the noun.
pub(super) const SWITCHES: &str = "\
    use enable enabled disable disabled require requires required allow skip has is show hide \
    mask redact num minimum maximum should need needs print generate validate enforce include \
    omit";

/// The same, but only as the first word.
pub(super) const LEADING_VERBS: &str = "force rotate save remember with without expose";

/// Words that make the `KEY` after them a credential.
pub(super) const CREDENTIAL_KEYS: &str = "\
    api secret private priv access auth master admin root app application service account role \
    sign signing signature encryption encrypt decryption enc crypto cipher aes hmac jwt session \
    license licence ssh gpg pgp rsa tls ssl deploy consumer subscription shared storage write \
    ingest ingestion webhook security server token pass";

/// Words that make the `KEY` after them a look-up key or a key on a keyboard.
pub(super) const OTHER_KEYS: &str = "\
    cache primary foreign partition sort range row index unique lookup map object routing \
    idempotency dedup group shard lock queue prefix path file config setting settings label tag \
    meta metadata field column attribute property param query header name id tenant project \
    issue translation locale message context state flag feature hot short shortcut leader \
    modifier trigger toggle exit escape enter ctrl control alt shift bind binding press redis \
    bucket env var log time timestamp level order search counter stats tab limit kms posthog";

/// Words that make the key or token after them one that is meant to be handed out.
pub(super) const PUBLISHED: &str = "\
    public pub publishable anon site verify verifying verification host recaptcha vapid";

/// Words that make the `TOKEN` after them a piece of text, a cursor or a coin.
pub(super) const OTHER_TOKENS: &str = "\
    bos eos pad unk sep stop start end special continuation cancellation cancel native quote \
    base gas fee first last usdc usdt weth erc";

/// Words that make the `PASS` after them a run or a hand-over.
pub(super) const OTHER_PASSES: &str = "\
    first second single multi two one render compiler proxy fastcgi uwsgi by must low high band";

/// Words that rule out a key or token being one for browsers.
pub(super) const PRIVILEGED: &str = "\
    secret private admin master root role signing encryption jwt session ssh deploy bot personal \
    refresh github gitlab npm aws openai anthropic sendgrid resend";

/// Words after which `AUTH` is the credential itself.
pub(super) const AUTH_HOLDERS: &str = "\
    basic rediscli redis npm config composer registry proxy metrics http docker";

/// Words that are run together with `PASS` or `PWD`.
pub(super) const ACCOUNTS: &str = "\
    admin root user ssh smtp mail ftp ldap key store keystore sql bind auth";

/// Services whose clients take the password in the URL.
pub(super) const SERVICES: &str = "\
    database db postgres postgresql pg psql mysql mariadb mssql sqlserver oracle cockroach mongo \
    mongodb mongolab redis rediscloud valkey amqp cloudamqp rabbitmq rabbit broker smtp jdbc \
    datasource connection conn prisma jawsdb cloudinary neon";

/// Words that mark a webhook address as the application's own.
pub(super) const WEBHOOK_SENDERS: &str = "\
    public base callback stripe paypal github telegram twilio";

/// The same, but only right before a password or a plain token.
pub(super) const ADJACENT_VERBS: &str = "\
    no prompt ask ignore forgot reset change keep accept return max min random check send empty \
    prioritize";

/// Words that, after a secret's noun, say whose it is: `TOKEN_GITHUB`.
pub(super) const OWNERS: &str = "\
    db database redis postgres mysql smtp mail email github gitlab slack discord telegram bot \
    openai stripe";

/// Words that make the `PIN` after them a number to keep secret, and not a chip's.
pub(super) const PIN_HOLDERS: &str = "\
    hsm admin user card sim pkcs so key token otp keystore wallet master login unlock access \
    security vault yubikey";
