import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { findProgram } from '@shoal/core';
import { chromium, type Page } from 'playwright-core';

const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

function pin(certificate: string) {
  const key = new X509Certificate(certificate).publicKey.export({ type: 'spki', format: 'der' });
  return createHash('sha256').update(key).digest('base64');
}

/** Debian's Chromium, trusting these certificates alone. `errors` gathers what a user would find in its console. */
export async function openBrowser(certificates: string[]) {
  const executablePath = findProgram('chromium');
  if (!executablePath) throw new Error('chromium is not installed');
  const args = ['--disable-gpu', '--disable-quic', `--ignore-certificate-errors-spki-list=${certificates.map(pin)}`];
  const browser = await chromium.launch({ executablePath, args });
  const errors: string[] = [];
  const origins = new Set<string>();

  async function signIn(url: string, token: string) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    page.setDefaultTimeout(60_000);
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('pageerror', (error) => errors.push(error.stack ?? error.message));
    page.on('request', (request) => origins.add(new URL(request.url()).hostname));
    await page.goto(url);
    await page.getByLabel('Token').fill(token);
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'Overview' }).waitFor();
    return page;
  }
  return { errors, origins, signIn, [Symbol.asyncDispose]: () => browser.close() };
}

/** axe's serious and critical findings. With SHOAL_SCREENSHOTS set to a directory, it also saves a picture there. */
export async function inspect(page: Page, name: string): Promise<string[]> {
  if (process.env.SHOAL_SCREENSHOTS) await page.screenshot({ path: `${process.env.SHOAL_SCREENSHOTS}/${name}.png` });
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe);
  const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'], preload: false })");
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
}
