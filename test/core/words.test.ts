import { counted, inWords, listed, noun, plural } from '../../src/language/words';

test.each([
  ['quiz', 'quizzes'],
  ['child', 'children'],
  ['person', 'people'],
  ['sales person', 'sales people'],
  ['status', 'statuses'],
  ['category', 'categories'],
  ['API key', 'API keys'],
  ['media type', 'media types'],
  ['short URL', 'short URLs'],
  ['schema', 'schemas'],
  ['virus', 'viruses'],
  ['lens', 'lenses'],
  ['café', 'cafés'],
  ['artículo', 'artículos'],
])('the plural of "%s" is "%s"', (one, many) => {
  expect(plural(one)).toBe(many);
});

test.each(['news', 'data', 'series', 'settings', 'people', 'children', 'SMS', 'категория', '記事'])(
  '"%s" is its own plural',
  (word) => {
    expect(plural(word)).toBe(word);
  },
);

test.each([
  ['BlogPost', 'blog post', 'Blog post'],
  ['APIKey', 'API key', 'API key'],
  ['isAMember', 'is A member', 'Is A member'],
  ['author.first_name', 'author first name', 'Author first name'],
  ['S3Bucket', 'S3 bucket', 'S3 bucket'],
  ['id', 'id', 'ID'],
])('%s reads "%s" in a sentence and "%s" as a label', (name, inSentence, label) => {
  expect([noun(name), inWords(name)]).toEqual([inSentence, label]);
});

test('counts and lists read as English', () => {
  expect([counted(1, 'quiz'), counted(1200, 'quiz')]).toEqual(['1 quiz', '1,200 quizzes']);
  expect(listed(['a', 'b', 'a', 'c'])).toBe('a, b and c');
});
