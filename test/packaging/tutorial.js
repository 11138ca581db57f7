// Follows docs/tutorial.md in a project from `heirloom new` that is already installed.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { root, run } = require('./workspace');

/** Each part of a diff must match the file in one place, as a reader would need it to. */
function patched(text, diff, name) {
  for (const part of diff.split(/^ …\n/m)) {
    const without = (mark) =>
      `\n${part.replace(new RegExp(`^\\${mark}.*\\n`, 'gm'), '').replace(/^./gm, '')}`;
    const pieces = `\n${text}`.split(without('+'));
    assert.equal(pieces.length, 2, `This does not match one place in ${name}:\n${part}`);
    text = pieces.join(without('-')).slice(1);
  }
  return text;
}

/** Writes and changes the files, and runs the commands, in the order of the page. */
async function followTutorial(folder) {
  const page = fs.readFileSync(path.join(root, 'docs/tutorial.md'), 'utf8');
  const [setup, ...blocks] = [...page.matchAll(/^```(\w*)\n(.*?)^```/gms)];
  assert.match(setup[2], /main\.js new /);
  let printed = '';
  for (const [, language, text] of blocks) {
    if (language === 'sh') {
      for (const command of text.trim().split('\n'))
        printed = await run(folder, command.split(' '));
    } else if (language) {
      const [heading, name] = /^ ?\/\/-? (\S+)\n/.exec(text);
      const file = path.join(folder, name);
      const content =
        language === 'diff'
          ? patched(fs.readFileSync(file, 'utf8'), text.slice(heading.length), name)
          : text;
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, content);
    }
  }
  assert.match(printed, /strictly, and found no mistakes/);
}

module.exports = { followTutorial };
