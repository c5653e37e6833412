// The console as people use it. Every test also fails on a console error, a dialog or an outside request.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { PHONE, openPage, signIn, startBrowser, startDemo } from "./support.js";

const PAGES = ["/", "/orgs", "/status", "/statistics", "/statistics/trends", "/jobs", "/audit", "/transactions"];

let demo;
let browser;

before(async () => {
  demo = await startDemo(process.env.BINARY);
  browser = await startBrowser();
});

after(async () => {
  await browser?.close();
  await demo?.stop();
});

/**
 * Declares a test that runs `steps` in a new browser profile. `options.key` is a function that gives the admin key to
 * sign in with, or null to stay signed out. The other options are Playwright's, for the profile.
 */
function scenario(name, steps, options = {}) {
  const { key = () => demo.key, ...profile } = options;
  test(name, async (context) => {
    const { page, faults } = await openPage(browser, demo.url, profile);
    context.after(() => page.context().close());
    if (key) {
      await signIn(page, await key());
    }
    await steps(page);
    assert.deepEqual(faults, []);
  });
}

const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
const press = (within, name) => within.getByRole("button", { name, exact: true }).first().click();
const waitForHeading = (page, name) => page.getByRole("heading", { level: 1, name }).waitFor();
const row = (page, text) => page.getByRole("row").filter({ hasText: text }).first();

async function createViewerKey() {
  const created = await demo.cli("key", "create", "wall", "--role", "viewer");
  return created.token;
}

async function upload(page, csv) {
  await follow(page, "Organisations");
  await follow(page, "Upload a file");
  const file = { name: "orgs.csv", mimeType: "text/csv", buffer: Buffer.from(csv) };
  await page.getByLabel("File", { exact: true }).setInputFiles(file);
  await press(page, "Show the dry run");
  await waitForHeading(page, "Dry run");
}

scenario("the demo's link signs in, in the browser's language, and the switch changes it", async (page) => {
  await page.goto(demo.link);
  await waitForHeading(page, "개요");
  assert.equal(await page.locator(".chart rect").count(), 8);
  await follow(page, "English");
  await follow(page, "Status");
  await waitForHeading(page, "Status board");
}, { key: null, locale: "ko-KR" });

scenario("an organisation is registered from a file, after a dry run", async (page) => {
  await upload(page, "기관코드,기관구분,기관명,시리얼넘버\nZMFILE0000,03,새봄페이,SN1\n");
  assert.match(await row(page, "ZMFILE0000").innerText(), /New[^]*새봄페이/);
  assert.deepEqual(await demo.cli("org", "list", "--search", "새봄페이"), []);
  await press(page, "Apply these changes");
  await follow(page, "ZMFILE0000");
  await waitForHeading(page, "새봄페이");
});

scenario("a name that holds <script> stays text, and deleting it asks first", async (page) => {
  const name = "<script>alert(1)</script>";
  await upload(page, `org_code,org_type,org_name,serial_num\nZMMARK0000,03,${name},SN2\n`);
  await press(page, "Apply these changes");
  await follow(page, "Go to the organisations");
  await follow(page, name);
  await waitForHeading(page, name);
  assert.equal(await page.locator("script").count(), 0);
  await follow(page, "Delete…");
  await press(page, "Delete the organisation");
  assert.equal(await page.getByRole("status").innerText(), "Deleted.");
});

scenario("a form that is saved untouched changes nothing", async (page) => {
  const orgs = await demo.cli("org", "list");
  for (const name of ["㈜누리은행", "온새미저축은행", "하늘인증"]) {
    const org = orgs.find((org) => org.org_name === name);
    await page.goto(`/orgs/${org.org_code}/edit`);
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
  const total = await page.getByText("Sum of the gaps").first().innerText();
  assert.equal(total, `Sum of the gaps ${gap}`);
  assert.match(await row(page, "Successful calls").innerText(), /\d{4}-\d\d-\d\d\s+[A-Z]{2}\d\d/);
});

scenario("a viewer is offered no change, and one that is sent anyway is refused", async (page) => {
  const [bank] = await demo.cli("org", "list", "--search", "한울은행");
  const code = bank.org_code;
  for (const path of [...PAGES, `/orgs/${code}`]) {
    await page.goto(path);
    const controls = page.locator("main form[method=post], main a[href$=edit], main a[href$=delete]");
    assert.equal(await controls.count(), 0, path);
  }

  const csrf = await page.locator("[name=csrf]").inputValue();
  const form = { csrf, etag: "*" };
  const reply = await page.request.post(`/orgs/${code}/delete`, { form });
  assert.equal(reply.status(), 403);
  assert.match(await reply.text(), /needs the role/);
  const stored = await demo.cli("org", "show", code);
  assert.equal(stored.status, "active");
}, { key: createViewerKey });

scenario("no page is wider than a phone", async (page) => {
  for (const path of [...PAGES, "/orgs/new", "/orgs/upload", "/orgs/ZPAAAA0000", "/consents"]) {
    await page.goto(path);
    const width = await page.evaluate(() => document.documentElement.scrollWidth);
    assert.equal(width, PHONE.width, path);
  }
}, { viewport: PHONE });
