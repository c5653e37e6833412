// Retakes docs/images from a demo. After `run` has installed the packages:
//   node tests/browser/screenshots.js target/debug/mydata-portal

import { resolve } from "node:path";

import { clickAndWait, openPage, startBrowser, startDemo } from "./support.js";

const IMAGES = resolve(import.meta.dirname, "../../docs/images");
const DESKTOP = { width: 1440, height: 980 };
const TALL_PHONE = { width: 375, height: 985 };
const GAP = 24;

/** The page that a sign-in link leads to, in English and in Korean. */
async function takeSignedIn(browser, link, name) {
  const { page } = await openPage(browser, new URL(link).origin, { viewport: DESKTOP });
  await page.goto(link);
  await page.locator("form[action='/sign-out']").waitFor();
  await page.screenshot({ path: `${IMAGES}/${name}.png` });
  await clickAndWait(page.getByRole("link", { name: "한국어" }));
  await page.screenshot({ path: `${IMAGES}/${name}.ko.png` });
}

/** The customers' page before signing in and after, side by side. */
async function takeCustomerPages(browser, link) {
  const page = await browser.newPage({ locale: "ko-KR", viewport: TALL_PHONE });
  await page.goto(link);
  const before = await page.screenshot();
  await clickAndWait(page.getByRole("link", { name: "본인확인하고 조회하기" }));
  await clickAndWait(page.getByRole("button", { name: "이가상" }));
  const after = await page.screenshot();

  const sheet = await browser.newPage({ viewport: { ...TALL_PHONE, width: 2 * TALL_PHONE.width + GAP } });
  const images = [before, after].map((png) => `<img src="data:image/png;base64,${png.toString("base64")}">`);
  await sheet.setContent(`<body style="display: flex; gap: ${GAP}px; margin: 0">${images.join("")}`);
  await sheet.screenshot({ path: `${IMAGES}/my.png` });
}

const browser = await startBrowser();
let demo;
try {
  demo = await startDemo(resolve(process.argv[2]));
  await takeSignedIn(browser, demo.link, "console");
  await takeSignedIn(browser, demo.memberLink, "members");
  await takeCustomerPages(browser, demo.customerLink);
} finally {
  await demo?.stop();
  await browser.close();
}
