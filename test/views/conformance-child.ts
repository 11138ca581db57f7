import { readFileSync } from 'node:fs';
import { replay } from './conformance';

const [file, connection, templates] = process.argv.slice(2) as [string, string, string];
replay(JSON.parse(readFileSync(file, 'utf8')), JSON.parse(connection), templates).then((result) => {
  const offset = new Date('2024-01-01').getTimezoneOffset();
  console.log(JSON.stringify({ ...result, offset }));
});
