// npm's oidc-provider on loopback, over TLS 1.2 with a CA of its own, and with a sign-in page that asks only for a name.

import { execFileSync } from "node:child_process";
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { createServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import Provider from "oidc-provider";

const CLIENT_ID = "portal";
/** With characters that must be encoded in the Authorization header. */
const CLIENT_SECRET = "a secret+with:odd%characters";
const SCOPE = "openid identity";

const SIGN_IN_PAGE = `<!doctype html>
<title>Sign in</title>
<link rel="icon" href="data:,">
<form method="post">
  <input name="account" aria-label="Account">
  <button>Continue</button>
  <button name="cancel">Cancel</button>
</form>`;

const KEY_TYPES = {
  RS256: ["rsa", { modulusLength: 2048 }],
  PS256: ["rsa", { modulusLength: 2048 }],
  ES256: ["ec", { namedCurve: "P-256" }],
  EdDSA: ["ed25519"],
};

function makeCertificates(folder) {
  const newCertificate = (...args) => {
    const common = ["req", "-x509", "-days", "1", "-nodes", "-newkey", "rsa:2048"];
    execFileSync("openssl", [...common, ...args], { cwd: folder, stdio: "ignore" });
  };
  newCertificate("-subj", "/CN=provider CA", "-keyout", "ca.key", "-out", "ca.pem");
  const asServer = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  const byCa = ["-CA", "ca.pem", "-CAkey", "ca.key"];
  newCertificate("-subj", "/CN=provider", "-keyout", "key.pem", "-out", "cert.pem", ...asServer, ...byCa);
}

async function interact(provider, request, response) {
  if (request.method === "GET") {
    response.setHeader("content-type", "text/html");
    response.end(SIGN_IN_PAGE);
    return;
  }
  const form = new URLSearchParams(await text(request));
  if (form.has("cancel")) {
    await provider.interactionFinished(request, response, { error: "access_denied" });
    return;
  }
  const accountId = form.get("account");
  const grant = new provider.Grant({ accountId, clientId: CLIENT_ID });
  grant.addOIDCScope(SCOPE);
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

/** `accounts` has each account's CI. The provider answers 503 until `serve` is called. */
export async function startProvider(accounts) {
  const folder = await mkdtemp(join(tmpdir(), "provider-"));
  makeCertificates(folder);
  const tls = { key: await readFile(join(folder, "key.pem")), cert: await readFile(join(folder, "cert.pem")) };
  let provider;
  const server = createServer({ ...tls, maxVersion: "TLSv1.2" }, (request, response) => {
    if (!provider) {
      response.writeHead(503).end();
    } else if (request.url.startsWith("/interaction/")) {
      interact(provider, request, response);
    } else {
      provider.callback()(request, response);
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `https://127.0.0.1:${server.address().port}`;

  return {
    issuer,
    /** What makes a portal use it. */
    flags: [
      `--person-issuer=${issuer}`,
      `--person-client-id=${CLIENT_ID}`,
      `--person-client-secret=${CLIENT_SECRET}`,
      `--person-scope=${SCOPE}`,
      `--outbound-ca=${join(folder, "ca.pem")}`,
    ],
    /** Each call replaces the signing key. By default the CI is only in the user info. */
    serve(webUrl, { algorithm = "RS256", ciInIdToken = false } = {}) {
      const { privateKey } = generateKeyPairSync(...KEY_TYPES[algorithm]);
      const client = {
        client_id: CLIENT_ID,
        client_secret: CLIENT_SECRET,
        redirect_uris: [`${webUrl}/my/callback`],
        id_token_signed_response_alg: algorithm,
      };
      provider = new Provider(issuer, {
        clients: [client],
        jwks: { keys: [privateKey.export({ format: "jwk" })] },
        cookies: { keys: [randomUUID()] },
        claims: { openid: ["sub"], identity: ["ci"] },
        conformIdTokenClaims: !ciInIdToken,
        pkce: { required: () => true },
        features: { devInteractions: { enabled: false } },
        ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
        findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId, ci: accounts[accountId] }) }),
      });
    },
    async stop() {
      server.closeAllConnections();
      server.close();
      await rm(folder, { recursive: true });
    },
  };
}
