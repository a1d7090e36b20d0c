// A certified OpenID Connect provider on loopback, with one synthetic user, who is signed in unasked.
// node provider.js PORT REDIRECT_URL CLIENT_SECRET
import { createServer } from "node:http";
import Provider from "oidc-provider";

const [port, redirect, secret] = process.argv.slice(2);
const user = { sub: "17", preferred_username: "desk.one", groups: ["risk"] };
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "cockpit", client_secret: secret, redirect_uris: [redirect] }],
  claims: { profile: ["preferred_username"], groups: ["groups"] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, accountId) => ({ accountId, claims: () => user }),
  renderError: (context, error) => (context.body = error),
});
const answer = provider.callback();

createServer(async (request, response) => {
  if (!request.url.startsWith("/interaction/")) return answer(request, response);
  const grant = new provider.Grant({ accountId: user.sub, clientId: "cockpit" });
  grant.addOIDCScope("openid profile groups");
  const result = { login: { accountId: user.sub }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}).listen(Number(port), "127.0.0.1", () => console.log("listening"));
