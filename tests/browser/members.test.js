// A new operator's whole way, on a phone and in Korean: from /apply to its first sync, with a real mail server.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { request } from "node:https";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { after, before, test } from "node:test";

import { PHONE, clickAndWait, openPage, overflow, signIn, startBrowser, startPortal, violations } from "./support.js";

const CONTACT = "park@operator.example";
const PASSWORD = "푸른 고래가 읽는 낡은 지도책";

let mailServer;
let mailLines;
let portal;
let browser;

before(async () => {
  mailServer = spawn("python3", ["../outside/mail_sink.py"], { stdio: ["ignore", "pipe", "inherit"] });
  mailLines = createInterface(mailServer.stdout)[Symbol.asyncIterator]();
  const port = await nextFromMailServer();
  const mail = [`--smtp-url=smtp://127.0.0.1:${port}`, "--mail-from=portal@portal.example"];
  portal = await startPortal(process.env.BINARY, "--four-eyes", ...mail);
  browser = await startBrowser();
});

after(async () => {
  await browser?.close();
  await portal?.stop();
  mailServer?.kill();
});

async function nextFromMailServer() {
  const { value, done } = await mailLines.next();
  assert.ok(!done, "the mail server has ended; is aiosmtpd installed?");
  return JSON.parse(value);
}

/** RFC 6238 as Google Authenticator does it, which reads nothing of the URI but its secret. */
function authenticatorCode(uri, stepsAhead = 0) {
  const secret = new URL(uri).searchParams.get("secret");
  const toBits = (letter) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0");
  const bytes = [...secret].map(toBits).join("").match(/.{8}/g).map((bits) => parseInt(bits, 2));
  const step = Buffer.alloc(8);
  step.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + stepsAhead));
  const mac = createHmac("sha1", Buffer.from(bytes)).update(step).digest();
  const number = mac.readUInt32BE(mac[19] & 0xf) & 0x7fffffff;
  return String(number % 1_000_000).padStart(6, "0");
}

async function callPortal(url, options, body) {
  const call = request(url, options);
  call.end(body);
  const [response] = await once(call, "response");
  return json(response);
}

test("an operator applies, is approved, joins, collects its credentials and syncs", { timeout: 600_000 }, async () => {
  const { page, faults } = await openPage(browser, portal.urls.web, { locale: "ko-KR", viewport: PHONE });
  const { page: staff } = await openPage(browser, portal.url);
  await signIn(staff, portal.key);

  /** Clicks, and holds the page that follows against axe and the phone's width. */
  async function press(role, name) {
    await clickAndWait(page.locator("main").getByRole(role, { name, exact: true }));
    faults.push(...(await violations(page)), ...(await overflow(page)));
  }

  async function approve(kind) {
    await staff.goto("/requests");
    await staff.getByRole("link", { name: kind }).click();
    await staff.getByRole("button", { name: "Approve" }).click();
    await staff.getByText("The request is approved.").waitFor();
    const mail = await nextFromMailServer();
    assert.deepEqual(mail.to, [CONTACT]);
    await page.goto(mail.body.match(/http\S+/)[0]);
    faults.push(...(await violations(page)), ...(await overflow(page)));
    return mail;
  }

  async function download(name) {
    const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name }).click()]);
    return readFile(await file.path());
  }

  await page.goto("/");
  await press("link", "가입 신청");
  await page.locator("#org_type").selectOption("03");
  await page.locator("#org_name").fill("새움페이");
  await page.locator("#org_regno").fill("120-87-12348");
  await page.locator("#contact_name").fill("박지원");
  await page.locator("#contact_email").fill(CONTACT);
  await page.locator("#serial_num").fill("1208712348");
  await page.locator("#ip_list").fill("127.0.0.1");
  await press("button", "신청");
  await page.getByText("승인 대기").waitFor();

  const invitation = await approve("Application");
  assert.equal(invitation.subject, "[마이데이터 종합포털] 가입 신청이 승인되었습니다");
  const [code] = invitation.body.match(/ZM\w{8}/);
  const uri = await page.getByText("otpauth://").textContent();
  await page.locator("#password").fill(PASSWORD);
  await page.locator("#code").fill(authenticatorCode(uri));
  await press("button", "수락");
  const recoveryCodes = await page.locator(".codes code").allTextContents();
  await press("link", "계속");

  await page.getByRole("button", { name: "로그아웃" }).click();
  await page.locator("#email").fill(CONTACT);
  await page.locator("#password").fill(PASSWORD);
  await press("button", "다음");
  await page.locator("#code").fill(authenticatorCode(uri, 1));
  await press("button", "로그인");

  const openssl = `req -new -newkey rsa:2048 -nodes -subj /CN=${code} -keyout key.pem -out request.csr`;
  execFileSync("openssl", openssl.split(" "), { cwd: portal.home, stdio: "ignore" });
  await press("link", "인증서 요청…");
  await page.locator("#file").setInputFiles(join(portal.home, "request.csr"));
  await press("button", "승인 요청");
  await approve("Certificate");
  const cert = await download("인증서 내려받기");

  await press("link", "개요");
  await press("button", "자격증명 요청");
  await approve("Credentials");
  await press("link", "자격증명 수령…");
  await page.locator("#code").fill(recoveryCodes[0]);
  await press("button", "자격증명 수령");
  const [client_id, client_secret, , , portalUrl] = await page.locator("main code").allTextContents();
  const tls = { cert, key: await readFile(join(portal.home, "key.pem")), ca: await download("ca.pem") };

  const form = new URLSearchParams({ grant_type: "client_credentials", scope: "manage", client_id, client_secret });
  const formHeaders = { "x-api-tran-id": `${code}M00000000000001`, "content-type": "application/x-www-form-urlencoded" };
  const tokenOptions = { ...tls, method: "POST", headers: formHeaders };
  const token = await callPortal(`${portalUrl}/mgmts/oauth/2.0/token`, tokenOptions, form.toString());
  const headers = { "x-api-tran-id": `${code}M00000000000002`, authorization: `Bearer ${token.access_token}` };
  const synced = await callPortal(`${portalUrl}/v1/mgmts/orgs?search_timestamp=0`, { ...tls, headers });
  assert.equal(synced.rsp_code, "00000", JSON.stringify([token.error_description, synced]));
  assert.ok(synced.org_list.some((org) => org.org_code === code && org.org_name === "새움페이"));

  await press("link", "기관으로 돌아가기");
  assert.match(await page.getByRole("listitem").filter({ hasText: "첫 접근토큰" }).innerText(), /완료/);
  await press("link", "서비스 추가");
  await page.locator("#service_name").fill("새움 가계부");
  await page.locator("#redirect_uri_list").fill("https://app.operator.example/callback");
  await press("button", "승인 요청");
  await approve("New service");
  await press("link", "개요");
  await page.getByRole("cell", { name: "새움 가계부" }).waitFor();

  // The browser's own field for a time, which the portal must read as Seoul's whatever the browser's zone.
  const day = new Date(Date.now() + 3 * 86_400_000).toISOString().slice(0, 10);
  await press("link", "변경 요청");
  await page.locator("#domain").fill("https://new.operator.example");
  await page.locator("#effective_at").fill(`${day}T02:00`);
  await press("button", "승인 요청");
  await approve("Change of the entry");
  const [planned] = await portal.cli("change", "list");
  assert.equal(planned.effective_at, `${day}T02:00:00+09:00`);
  await press("link", "예약 취소…");
  await press("button", "예약 취소");
  await page.getByText("예약을 취소했습니다.").waitFor();
  assert.deepEqual(faults, []);
});
