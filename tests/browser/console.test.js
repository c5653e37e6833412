// The console as people use it. Every test also fails on a console error, a dialog or an outside request.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { openPage, signIn, startBrowser, startDemo } from "./support.js";

const PAGES = ["/", "/orgs", "/status", "/statistics", "/statistics/trends", "/jobs", "/audit", "/transactions"];

let demo, browser;

before(async () => {
  demo = await startDemo(process.env.BINARY);
  browser = await startBrowser();
});

after(async () => {
  await browser?.close();
  await demo?.stop();
});

/** `key` gives the key to sign in with, if any; the other options are Playwright's, for the profile. */
function scenario(name, steps, { key = () => demo.key, ...options } = {}) {
  test(name, async (t) => {
    const { page, faults } = await openPage(browser, demo.url, options);
    t.after(() => page.context().close());
    if (key) await signIn(page, await key());
    await steps(page);
    assert.deepEqual(faults, []);
  });
}

const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
const press = (within, name) => within.getByRole("button", { name, exact: true }).first().click();
const heading = (page, name) => page.getByRole("heading", { level: 1, name }).waitFor();
const row = (page, text) => page.getByRole("row").filter({ hasText: text }).first();

async function upload(page, csv) {
  await follow(page, "Organisations");
  await follow(page, "Upload a file");
  await page.getByLabel("File", { exact: true }).setInputFiles({ name: "orgs.csv", mimeType: "text/csv", buffer: Buffer.from(csv) });
  await press(page, "Show the dry run");
  await heading(page, "Dry run");
}

scenario("the demo's link signs in, in the browser's language, and the switch changes it", async (page) => {
  await page.goto(demo.link);
  await heading(page, "개요");
  assert.equal(await page.locator(".chart rect").count(), 8);
  await follow(page, "English");
  await follow(page, "Status");
  await heading(page, "Status board");
}, { key: null, locale: "ko-KR" });

scenario("an organisation is registered from a file, after a dry run", async (page) => {
  await upload(page, "기관코드,기관구분,기관명,시리얼넘버\nZMFILE0000,03,새봄페이,SN1\n");
  assert.match(await row(page, "ZMFILE0000").innerText(), /New[^]*새봄페이/);
  assert.deepEqual(await demo.cli("org", "list", "--search", "새봄페이"), []);
  await press(page, "Apply these changes");
  await follow(page, "ZMFILE0000");
  await heading(page, "새봄페이");
});

scenario("a name that holds <script> stays text, and deleting it asks first", async (page) => {
  const name = "<script>alert(1)</script>";
  await upload(page, `org_code,org_type,org_name,serial_num\nZMMARK0000,03,${name},SN2\n`);
  await press(page, "Apply these changes");
  await follow(page, "Go to the organisations");
  await follow(page, name);
  await heading(page, name);
  assert.equal(await page.locator("script").count(), 0);
  await follow(page, "Delete…");
  await press(page, "Delete the organisation");
  assert.equal(await page.getByRole("status").innerText(), "Deleted.");
});

scenario("a form that is saved untouched changes nothing", async (page) => {
  const orgs = await demo.cli("org", "list");
  for (const name of ["㈜누리은행", "온새미저축은행", "하늘인증"]) {
    await page.goto(`/orgs/${orgs.find((org) => org.org_name === name).org_code}/edit`);
    await press(page, "Save");
    await page.getByRole("status").waitFor();
  }
  assert.deepEqual(await demo.cli("org", "list"), orgs);
});

scenario("the status board shows who is down, and asks now", async (page) => {
  await follow(page, "Status");
  const insurer = row(page, "늘봄생명");
  assert.equal(await insurer.locator(".badge").innerText(), "Down");
  assert.equal(await insurer.locator(".strip i").count(), 30);
  await press(row(page, "한울은행"), "Ask now");
  assert.match(await page.getByRole("status").innerText(), /and is up/);
});

scenario("a missing report is asked for again", async (page) => {
  await page.getByRole("link", { name: /^Reports missing/ }).click();
  await press(row(page, "늘봄생명"), "Ask to resend");
  assert.match(await page.getByRole("status").innerText(), /accepted the request/);
  await follow(page, "Jobs and calls");
  assert.match(await row(page, /^\s*\d+\s*Resend request/).innerText(), /늘봄생명\s+Done/);
});

scenario("the worst mismatch leads down to its slots", async (page) => {
  await follow(page, "Statistics");
  await follow(page, "Reconciliation");
  const worst = page.locator("tbody tr").first();
  const gap = await worst.locator("b").innerText();
  await worst.getByRole("link", { name: /^㈜누리은행 ↔/ }).click();
  assert.equal(await page.getByText("Sum of the gaps").first().innerText(), `Sum of the gaps ${gap}`);
  assert.match(await row(page, "Successful calls").innerText(), /\d{4}-\d\d-\d\d\s+[A-Z]{2}\d\d/);
});

scenario("a viewer is offered no change, and one that is sent anyway is refused", async (page) => {
  const [{ org_code: code }] = await demo.cli("org", "list", "--search", "한울은행");
  for (const path of [...PAGES, `/orgs/${code}`]) {
    await page.goto(path);
    assert.equal(await page.locator("main form[method=post], main a[href$=edit], main a[href$=delete]").count(), 0, path);
  }
  const form = { csrf: await page.locator("[name=csrf]").inputValue(), etag: "*" };
  const reply = await page.request.post(`/orgs/${code}/delete`, { form });
  assert.equal(reply.status(), 403);
  assert.match(await reply.text(), /needs the role/);
  assert.equal((await demo.cli("org", "show", code)).status, "active");
}, { key: async () => (await demo.cli("key", "create", "wall", "--role", "viewer")).token });

scenario("no page is wider than a phone", async (page) => {
  for (const path of [...PAGES, "/orgs/new", "/orgs/upload", "/orgs/ZPAAAA0000", "/consents"]) {
    await page.goto(path);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, path);
  }
}, { viewport: { width: 360, height: 740 } });
