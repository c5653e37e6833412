// Every page of the console and the members' site under axe, in both languages and both colour schemes, and on a phone.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { PHONE, openPage, overflow, signIn, startBrowser, startDemo, violations } from "./support.js";

const PROFILES = {
  "in English, light": { locale: "en-US", colorScheme: "light" },
  "in Korean, dark": { locale: "ko-KR", colorScheme: "dark" },
  "in Korean, on a phone": { locale: "ko-KR", colorScheme: "light", viewport: PHONE },
};

let demo;
let browser;
/** Of the demo's manager, whose link works once. */
let memberCookies;

before(async () => {
  demo = await startDemo(process.env.BINARY);
  // So that one organisation's page offers to issue credentials.
  const [bank] = await demo.cli("org", "list", "--search", "한울은행");
  await demo.cli("credential", "revoke", bank.org_code);
  browser = await startBrowser();
  const { page } = await openPage(browser, demo.urls.web);
  await page.goto(demo.memberLink);
  memberCookies = await page.context().cookies();
  await page.context().close();
});

after(async () => {
  await browser?.close();
  await demo?.stop();
});

/** The same for paths that differ only in a code or an id, except that each organisation's and request's page has other parts. */
function routeOf(path) {
  const { pathname } = new URL(path, demo.url);
  if (/^\/(orgs|requests)\/\w+$/.test(pathname)) {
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
    if (seen.has(route) || route.startsWith("/downloads") || route.endsWith(".pem")) {
      continue;
    }
    seen.add(route);
    await page.goto(path);
    const links = await page.locator("a[href^='/']").evaluateAll((all) => all.map((link) => link.getAttribute("href")));
    queue.push(...links);
    yield path;
  }
}

/** Asserts that no page that the crawl reaches has a fault, and that it reaches these. */
async function assertAccessible(page, deepPages) {
  const found = [];
  const visited = [];
  for await (const path of crawl(page)) {
    visited.push(path);
    found.push(...(await violations(page)), ...(await overflow(page)));
  }
  assert.deepEqual(found, []);
  for (const deepPage of deepPages) {
    assert.ok(visited.some((path) => deepPage.test(path)), `the crawl did not reach ${deepPage}`);
  }
}

for (const [name, profile] of Object.entries(PROFILES)) {
  test(`axe finds nothing on the console ${name}`, async (context) => {
    const { page } = await openPage(browser, demo.url, profile);
    context.after(() => page.context().close());
    await page.goto("/sign-in");
    assert.deepEqual(await violations(page), []);
    await signIn(page, demo.key);
    const deepPages = [/^\/statistics\/pairs\/\w/, /^\/services\/\w+\/edit/, /\/issue$/, /^\/transactions/];
    await assertAccessible(page, [...deepPages, /^\/requests\/3$/, /\/reset$/, /\/spread$/, /^\/changes\/1\/cancel/]);
  });

  test(`axe finds nothing on the members' site ${name}`, async (context) => {
    const { page } = await openPage(browser, demo.urls.web, profile);
    context.after(() => page.context().close());
    await assertAccessible(page, [/^\/apply/, /^\/sign-in/]);
    await page.context().addCookies(memberCookies);
    const deepPages = [/^\/statistics\/pairs\/\w/, /\/requests\/2$/, /\/rotate$/, /\/remove$/, /\/authenticator$/];
    await assertAccessible(page, [...deepPages, /\/spread$/, /\/changes\/1\/cancel$/]);
  });
}
