// A customer on a phone, with scripts off, signs in at npm's oidc-provider and sees the demo operators' answers.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { startProvider } from "./provider.js";
import { PHONE, clickAndWait, openPage, startBrowser, startDemo } from "./support.js";

/** The CIs of the demo's invented customers. */
const ACCOUNTS = { kim: "ZGVtbyBjdXN0b21lcg==", lee: "YW5vdGhlciBkZW1vIGN1c3RvbWVy", unverified: undefined };
const LIMIT = { timeout: 600_000 };

let provider;
let demo;
let browser;

before(async () => {
  provider = await startProvider(ACCOUNTS);
  demo = await startDemo(process.env.BINARY, ...provider.flags, "--person-limit=0");
  browser = await startBrowser();
});

after(async () => {
  await browser?.close();
  await demo?.stop();
  await provider?.stop();
});

async function openPhone(context) {
  const options = { locale: "ko-KR", viewport: PHONE, javaScriptEnabled: false, ignoreHTTPSErrors: true };
  const opened = await openPage(browser, demo.urls.web, { ...options, providerUrl: provider.issuer });
  context.after(() => opened.page.context().close());
  return opened;
}

const heading = (page) => page.locator("h1").innerText();
const services = (page) => page.locator("section:has(.consent) h2").allInnerTexts();
const press = (page, role, name) => clickAndWait(page.getByRole(role, { name }));

async function goToProvider(page) {
  await page.goto("/my");
  await press(page, "link", "본인확인하고 조회하기");
}

async function signIn(page, account) {
  await goToProvider(page);
  await page.getByLabel("Account").fill(account);
  await press(page, "button", "Continue");
}

test("the portal starts while its provider is down, and says so", LIMIT, async (context) => {
  const { page } = await openPhone(context);
  await goToProvider(page);
  assert.equal(await heading(page), "지금은 본인확인을 할 수 없습니다");
});

test("a customer signs in, sees their consents, reloads and signs out", LIMIT, async (context) => {
  provider.serve(demo.urls.web);
  const { page, faults } = await openPhone(context);
  const visited = [];
  page.on("request", (request) => visited.push(decodeURIComponent(request.url())));

  await signIn(page, "kim");
  assert.equal(page.url(), `${demo.urls.web}/my`);
  assert.deepEqual(await services(page), ["모아 자산관리\n사업자: 모아핀테크"]);
  assert.deepEqual(await page.locator(".consent h3").allInnerTexts(), ["㈜누리은행", "다솜카드"]);
  await page.reload();
  assert.match(await page.locator(".consent").first().innerText(), /수신계좌 정보/);
  const seen = [await page.content(), ...visited, JSON.stringify(await page.context().cookies())];
  assert.ok(seen.every((text) => !text.includes(ACCOUNTS.kim.slice(0, 16))));

  await press(page, "button", "로그아웃하고 결과 지우기");
  assert.match(await page.getByRole("status").innerText(), /지웠습니다/);
  await page.goBack();
  assert.deepEqual(await services(page), []);
  assert.deepEqual(faults, []);
});

test("the next user of a browser can't ride on the last one's session at the provider", LIMIT, async (context) => {
  provider.serve(demo.urls.web);
  const { page } = await openPhone(context);
  await signIn(page, "kim");
  await press(page, "button", "로그아웃하고 결과 지우기");

  await goToProvider(page);
  assert.ok(await page.getByLabel("Account").isVisible());

  // Nor by taking the demand for a fresh sign-in out of the URL, or by weakening it. The wait outlasts the portal's
  // leeway of five seconds.
  await setTimeout(8000);
  for (const maxAge of ["", "3600"]) {
    const begun = await page.request.get("/my/sign-in", { maxRedirects: 0 });
    const url = new URL(begun.headers().location);
    url.searchParams.delete("prompt");
    url.searchParams.set("max_age", maxAge);
    await page.goto(url.href);
    assert.equal(await heading(page), "본인임을 확인하지 못했습니다");
  }
});

test("a new key is taken up at once, with any usual algorithm", LIMIT, async (context) => {
  for (const algorithm of ["RS256", "PS256", "ES256", "EdDSA"]) {
    provider.serve(demo.urls.web, { algorithm, ciInIdToken: true });
    const { page } = await openPhone(context);
    await signIn(page, "lee");
    assert.deepEqual(await services(page), ["다온 머니\n사업자: 다온데이터", "모아 가계부\n사업자: 모아핀테크"], algorithm);
  }
});

test("cancelling, and an account without a CI, are explained", LIMIT, async (context) => {
  provider.serve(demo.urls.web);
  const { page } = await openPhone(context);
  await goToProvider(page);
  await press(page, "button", "Cancel");
  assert.equal(await heading(page), "본인확인이 취소되었습니다");

  await signIn(page, "unverified");
  assert.equal(await heading(page), "연계정보(CI)를 받지 못했습니다");
});
