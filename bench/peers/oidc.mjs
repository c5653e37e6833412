// oidc-provider giving client_credentials tokens from memory:  node oidc.mjs CLIENTS.json PORT
import { readFileSync } from "node:fs";
import Provider from "oidc-provider";

const [file, port] = process.argv.slice(2);
const clients = JSON.parse(readFileSync(file, "utf8")).map((pair) => ({
  ...pair,
  grant_types: ["client_credentials"],
  response_types: [],
  redirect_uris: [],
  token_endpoint_auth_method: "client_secret_post",
}));
new Provider(`http://127.0.0.1:${port}`, {
  clients,
  scopes: ["manage"],
  features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false } },
  routes: { token: "/mgmts/oauth/2.0/token" },
  ttl: { ClientCredentials: 31536000 },
}).listen(Number(port), "127.0.0.1");
