// A portal on free loopback ports, and a browser that records whatever a page should never do.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

import axe from "axe-core";
import { chromium } from "playwright-core";

export const PHONE = { width: 360, height: 740 };

const execFileAsync = promisify(execFile);

export async function startDemo(binary, ...ownFlags) {
  const demo = await startPortal(binary, "--demo", ...ownFlags);
  const [link, memberLink] = demo.next.match(/http\S+\/sign-in\?code=\w+/g);
  const [customerLink] = demo.next.match(/http\S+\/my$/m);
  return { ...demo, link, memberLink, customerLink };
}

export async function startPortal(binary, ...ownFlags) {
  const home = await mkdtemp(join(tmpdir(), "console-"));
  const folder = join(home, "data");
  const common = ["--json", "--data-dir", folder];
  const listeners = ["--listen=127.0.0.1:0", "--admin-listen=127.0.0.1:0", "--web-listen=127.0.0.1:0"];
  const flags = ["--no-scheduler", "--log-level=warn", ...listeners, ...ownFlags];
  const server = spawn(binary, [...common, "serve", ...flags], { cwd: home, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(server, "exit");
  const firstLine = once(createInterface(server.stdout), "line");
  const [line] = await Promise.race([firstLine, exited]);
  if (typeof line !== "string") {
    throw new Error(`the portal ended with status ${line} before it served`);
  }

  const { urls, next } = JSON.parse(line);
  const key = await readFile(join(folder, "admin.token"), "utf8");
  return {
    url: urls.admin,
    urls,
    home,
    next,
    key: key.trim(),
    async cli(...args) {
      const { stdout } = await execFileAsync(binary, [...common, ...args]);
      return JSON.parse(stdout);
    },
    async stop() {
      server.kill();
      await exited;
      await rm(home, { recursive: true });
    },
  };
}

export function startBrowser() {
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  // Chromium's sandbox does not start as root.
  const chromiumSandbox = process.getuid() !== 0;
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args, chromiumSandbox });
}

/** A page in a new profile. `faults` collects console errors, dialogs, and requests to anywhere but `url` and `providerUrl`. */
export async function openPage(browser, url, { providerUrl, ...options } = {}) {
  const context = await browser.newContext({ baseURL: url, locale: "en-US", ...options });
  context.setDefaultTimeout(120_000);
  const page = await context.newPage();
  const faults = [];
  await context.route(
    (target) => target.origin !== url && target.origin !== providerUrl,
    (route) => {
      faults.push(`an outside request: ${route.request().url()}`);
      return route.abort();
    },
  );
  page.on("console", (message) => {
    if (message.type() === "error") {
      faults.push(message.text());
    }
  });
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => {
    faults.push(`a dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  return { page, faults };
}

export async function clickAndWait(locator) {
  await Promise.all([locator.page().waitForEvent("load"), locator.click()]);
}

export async function signIn(page, key) {
  await page.goto("/sign-in");
  await page.locator("#key").fill(key);
  await page.keyboard.press("Enter");
  await page.locator("form[action='/sign-out']").waitFor();
}

/** What axe finds on the open page, a line each. */
export async function violations(page) {
  // The content security policy would refuse a script tag.
  await page.evaluate(axe.source);
  const results = await page.evaluate(() => axe.run({ resultTypes: ["violations"] }));
  const describe = (rule) => rule.nodes.map((node) => `${rule.id} on ${page.url()}: ${node.html}`);
  return results.violations.flatMap(describe);
}

/** A line if the open page must be scrolled sideways. */
export async function overflow(page) {
  const excess = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  return excess > 0 ? [`${page.url()} is ${excess}px too wide`] : [];
}
