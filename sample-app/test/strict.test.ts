import { project } from '../../test/cli/installed';
import { driver } from '../../test/support/database';
import { sampleFiles } from './files';

// The compiler takes long, and finds the same on every stack.
(driver === 'better-sqlite3' ? test : test.skip)(
  'heirloom check --strict finds nothing but a slip that is put in, by the type of the user',
  async () => {
    const files = sampleFiles();
    files['templates/about.pug'] += '  p= user.nmae\n';

    const { out } = await project(files).heirloom('check', '--strict', '--json');

    expect(JSON.parse(out).mistakes).toEqual([
      expect.objectContaining({
        problem: expect.stringContaining('nmae'),
        location: expect.stringMatching(/^templates\/about\.pug:/),
      }),
    ]);
  },
  120_000,
);
