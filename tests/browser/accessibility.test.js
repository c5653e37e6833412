// Every page of the console under axe, in both languages and both colour schemes, and on a phone.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import axe from "axe-core";

import { PHONE, openPage, signIn, startBrowser, startDemo } from "./support.js";

const PROFILES = {
  "in English, light": { locale: "en-US", colorScheme: "light" },
  "in Korean, dark": { locale: "ko-KR", colorScheme: "dark" },
  "in Korean, on a phone": { locale: "ko-KR", colorScheme: "light", viewport: PHONE },
};

let demo;
let browser;

before(async () => {
  demo = await startDemo(process.env.BINARY);
  // So that one organisation's page offers to issue credentials.
  const [bank] = await demo.cli("org", "list", "--search", "한울은행");
  await demo.cli("credential", "revoke", bank.org_code);
  browser = await startBrowser();
});

after(async () => {
  await browser?.close();
  await demo?.stop();
});

/** What axe finds on the open page, a line each. */
async function violations(page) {
  // The content security policy would refuse a script tag.
  await page.evaluate(axe.source);
  const results = await page.evaluate(() => axe.run({ resultTypes: ["violations"] }));
  const describe = (rule) => rule.nodes.map((node) => `${rule.id} on ${page.url()}: ${node.html}`);
  return results.violations.flatMap(describe);
}

/** The same for paths that differ only in a code or an id, except that each organisation's page has other parts. */
function routeOf(path) {
  const { pathname } = new URL(path, demo.url);
  if (/^\/orgs\/\w+$/.test(pathname)) {
    return pathname;
  }
  return pathname.replace(/\/\w*[A-Z\d]\w*/g, "/:id");
}

/** Opens one page of each route that links lead to from the overview, and yields its path. */
async function* crawl(page) {
  const queue = ["/"];
  const seen = new Set();
  for (const path of queue) {
    const route = routeOf(path);
    if (seen.has(route) || route.startsWith("/downloads")) {
      continue;
    }
    seen.add(route);
    await page.goto(path);
    const links = await page.locator("a[href^='/']").evaluateAll((all) => all.map((link) => link.getAttribute("href")));
    queue.push(...links);
    yield path;
  }
}

for (const [name, profile] of Object.entries(PROFILES)) {
  test(`axe finds nothing ${name}`, async (context) => {
    const { page } = await openPage(browser, demo.url, profile);
    context.after(() => page.context().close());
    await page.goto("/sign-in");
    const found = await violations(page);
    await signIn(page, demo.key);

    const visited = [];
    for await (const path of crawl(page)) {
      visited.push(path);
      found.push(...(await violations(page)));
    }
    assert.deepEqual(found, []);
    for (const deepPage of [/^\/statistics\/pairs\/\w/, /^\/services\/\w+\/edit/, /\/issue$/, /^\/transactions/]) {
      assert.ok(visited.some((path) => deepPage.test(path)), `the crawl did not reach ${deepPage}`);
    }
  });
}
