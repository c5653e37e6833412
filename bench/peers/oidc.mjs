// oidc-provider giving client_credentials tokens from memory, in plain HTTP and over mutual TLS:
//   node oidc.mjs CLIENTS.json TLS_FOLDER PLAIN_PORT TLS_PORT
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import Provider from "oidc-provider";

const [file, tlsFolder, plainPort, tlsPort] = process.argv.slice(2);
const clients = JSON.parse(readFileSync(file, "utf8")).map((pair) => ({
  ...pair,
  grant_types: ["client_credentials"],
  response_types: [],
  redirect_uris: [],
  token_endpoint_auth_method: "client_secret_post",
}));
const provider = new Provider(`http://127.0.0.1:${plainPort}`, {
  clients,
  scopes: ["manage"],
  features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false } },
  routes: { token: "/mgmts/oauth/2.0/token" },
  ttl: { ClientCredentials: 31536000 },
});

const keepAlive = { keepAliveTimeout: 30_000 };
const mutualTls = {
  ...keepAlive,
  cert: readFileSync(`${tlsFolder}/cert.pem`),
  key: readFileSync(`${tlsFolder}/key.pem`),
  ca: readFileSync(`${tlsFolder}/ca.pem`),
  requestCert: true,
  minVersion: "TLSv1.3",
};
http.createServer(keepAlive, provider.callback()).listen(Number(plainPort), "127.0.0.1");
https.createServer(mutualTls, provider.callback()).listen(Number(tlsPort), "127.0.0.1");
