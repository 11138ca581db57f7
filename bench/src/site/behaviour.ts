import { randomUUID } from 'node:crypto';
import type { Contender } from '../harness/contender';
import { send } from '../harness/send';
import { articleUrl, edit, OWN_ARTICLE, REFUSALS } from './pages';

/** Throws unless the server refuses what it must, and a save reaches the database. */
export async function checkBehaviour({ label, server, cookie }: Contender): Promise<void> {
  const title = randomUUID();
  await send(server, edit(OWN_ARTICLE, title), cookie);
  for (const [visit, expected] of REFUSALS) {
    const { status } = await send(server, visit, cookie);
    if (status === expected) continue;
    throw new Error(`${label} answers ${JSON.stringify(visit)} with ${status}, not ${expected}.`);
  }
  const { text } = await send(server, { url: articleUrl(OWN_ARTICLE) });
  if (!text.includes(title)) throw new Error(`${label} does not show the title that it saved.`);
}
