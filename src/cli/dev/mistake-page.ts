import { createHash } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { stripVTControlCharacters } from 'node:util';
import { type Connection, resumeHere } from './held-port';

/** What keeps the app from being shown. */
export interface Obstacle {
  readonly title: string;
  readonly text: string;
}

const WITHHELD: Obstacle = {
  title: 'The app is not running',
  text: 'The terminal of heirloom dev says why. With --public-mistakes, this page does too.',
};

const HEADER = 'Heirloom-Mistake';

/** Answers the connection's request with a page that shows `obstacle`. */
export function showMistake(connection: Connection, obstacle: Obstacle, isPublic: boolean): void {
  createServer((request, response) => {
    const shown = isPublic || isLocal(request) ? obstacle : WITHHELD;
    const id = createHash('sha256').update(shown.text).digest('hex');
    // A client that is still sending would see a reset in place of the page.
    request.resume().on('end', () => {
      response.writeHead(500, {
        'Content-Type': 'text/html; charset=utf-8',
        'Cache-Control': 'no-store',
        Connection: 'close',
        [HEADER]: id,
      });
      // Reloading the answer to a form would send the form again.
      response.end(page(shown) + (request.method === 'GET' ? reloader(id) : ''));
    });
  }).emit('connection', connection.socket);
  resumeHere(connection);
}

/** A tunnel, or another site whose name resolves to this machine, also connects from loopback. */
export function isLocal({ socket, headers }: IncomingMessage): boolean {
  return (
    /^(::1$|(::ffff:)?127\.)/.test(socket.remoteAddress ?? '') &&
    /^(([\w-]+\.)*localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/i.test(headers.host ?? '') &&
    !(headers.forwarded ?? headers['x-forwarded-for'])
  );
}

function page({ title, text }: Obstacle): string {
  const escaped = stripVTControlCharacters(text).replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
  :root { color-scheme: light dark; font-family: system-ui, sans-serif }
  body { max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
  pre { padding: 1rem; border-left: 4px solid #d33; background: #8882; line-height: 1.5;
    white-space: pre-wrap; overflow-wrap: anywhere }
</style>
<main>
<h1>${title}</h1>
<pre>${escaped}</pre>
<p>The app starts again when you save a file.</p>
</main>
`;
}

function reloader(id: string): string {
  return `<script>
(async () => {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 500));
    const response = await fetch(location.href, { method: 'HEAD', redirect: 'manual' }).catch(() => {});
    if (response && response.headers.get('${HEADER}') !== '${id}') return location.reload();
  }
})();
</script>
`;
}
