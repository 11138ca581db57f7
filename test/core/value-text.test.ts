import { valueText } from '../../src/display/value-text';

test.each([
  [null, undefined, '—'],
  [false, 'boolean', 'No'],
  [false, 'json', 'false'],
  [{ a: 1 }, undefined, '{"a":1}'],
  [['a', 'b'], 'list', 'a, b'],
  ['inReview', 'enum', 'In review'],
  ['GB', 'enum', 'GB'],
  ['2025-04-03', 'date', '3 Apr 2025'],
  [new Date('2025-09-03T23:30Z'), 'instant', '4 Sep 2025, 01:30'],
  [Buffer.from('a'), 'binary', '1 byte'],
  ['[object Object] is text here', 'text', '[object Object] is text here'],
])('%j in a %s column reads "%s"', (value, kind, text) => {
  expect(valueText(value, 'Europe/Berlin', kind).text).toBe(text);
});
