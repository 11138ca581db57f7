import { existsSync } from 'node:fs';
import path from 'node:path';
import axe from 'axe-core';
import { chromium, type Page } from 'playwright-core';
import { afterFile } from './cleanup';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** Starts the Chromium that is on PATH, until the test file ends. */
export async function launchBrowser() {
  const executablePath = (process.env.PATH ?? '')
    .split(path.delimiter)
    .flatMap((folder) => NAMES.map((name) => path.join(folder, name)))
    .find((file) => existsSync(file));
  if (!executablePath) throw new Error(`Put one of these on PATH: ${NAMES.join(', ')}.`);
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  afterFile(() => browser.close());
  return browser;
}

/** What axe-core rates serious or critical on the page. */
export async function seriousFindings(page: Page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run()');
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`);
}
