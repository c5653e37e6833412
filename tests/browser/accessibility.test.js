// Every page of the console, the members' site and /my under axe, in both languages and colour schemes, and on a phone.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { PHONE, clickAndWait, openPage, overflow, signIn, startBrowser, startDemo, violations } from "./support.js";

const PROFILES = {
  "in English, light": { locale: "en-US", colorScheme: "light" },
  "in Korean, dark": { locale: "ko-KR", colorScheme: "dark" },
  "in Korean, on a phone": { locale: "ko-KR", colorScheme: "light", viewport: PHONE },
};

let demo;
let browser;
/** Of the demo's manager, whose link works once. */
let memberCookies;
/** Of the demo's stand-in. */
let providerUrl;

before(async () => {
  demo = await startDemo(process.env.BINARY);
  // So that one organisation's page offers to issue credentials.
  const [bank] = await demo.cli("org", "list", "--search", "한울은행");
  await demo.cli("credential", "revoke", bank.org_code);
  browser = await startBrowser();
  const { page } = await openPage(browser, demo.urls.web);
  await page.goto(demo.memberLink);
  memberCookies = await page.context().cookies();
  await page.goto("/my/sign-in");
  providerUrl = new URL(page.url()).origin;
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

/** At the demo's stand-in provider. */
async function signInAsCustomer(page, name) {
  await page.goto("/my/sign-in");
  await clickAndWait(page.getByRole("button", { name }));
}

test("a customer's answers print in black on white, without the buttons", async (context) => {
  const { page } = await openPage(browser, demo.urls.web, { colorScheme: "dark", providerUrl });
  context.after(() => page.context().close());
  await signInAsCustomer(page, "김데모");
  await page.emulateMedia({ media: "print" });

  assert.equal(await page.locator(".consent:visible").count(), 2);
  assert.equal(await page.locator(":is(a, button):visible").count(), 0);
  const colour = await page.locator(".consent h3").first().evaluate((element) => getComputedStyle(element).color);
  assert.ok(colour.match(/\d+/g).every((channel) => channel < 64), colour);
});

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
    await assertAccessible(page, [/^\/apply/, /^\/sign-in/, /^\/my\/sign-in/]);
    await page.context().addCookies(memberCookies);
    const deepPages = [/^\/statistics\/pairs\/\w/, /\/requests\/2$/, /\/rotate$/, /\/remove$/, /\/authenticator$/];
    await assertAccessible(page, [...deepPages, /\/spread$/, /\/changes\/1\/cancel$/]);
  });

  test(`axe finds nothing on a customer's pages ${name}`, async (context) => {
    const { page } = await openPage(browser, demo.urls.web, { ...profile, providerUrl });
    context.after(() => page.context().close());
    const found = [];
    const check = async () => found.push(...(await violations(page)), ...(await overflow(page)));

    await page.goto("/my/callback");
    await check();
    await page.goto(demo.customerLink);
    await page.locator("summary").click();
    await check();

    // An operator that is suspended can't be asked, and so does not answer.
    const [operator] = await demo.cli("org", "list", "--search", "다온데이터");
    await demo.cli("org", "suspend", operator.org_code);
    await signInAsCustomer(page, "이가상");
    await demo.cli("org", "resume", operator.org_code);
    assert.deepEqual(await page.locator(".notice li").allInnerTexts(), ["다온데이터"]);
    await check();

    await clickAndWait(page.locator("form[action='/my/ask-again'] button"));
    assert.equal(await page.locator(".consent").count(), 4);
    await check();
    await clickAndWait(page.locator("form[action='/my/sign-out'] button"));
    await check();
    assert.deepEqual(found, []);
  });
}
