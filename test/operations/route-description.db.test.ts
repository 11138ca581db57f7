import { Context, Controller, FromUrl, ListView, Model } from 'koa-heirloom';
import { Entity, PrimaryGeneratedColumn } from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id!: number;
}

@Controller('/notes/:topic')
@Model(Note)
@Context({ section: 'notes' })
class Notes extends ListView<Note> {
  @FromUrl('topic') topic!: string;
}

test("a route's description has every source of context, in the order of merging", async () => {
  const options = { dataSource: await openDatabase([Note]), pug: { 'note/list': '' } };
  const labels = async (context?: any) =>
    (await serve([Notes], { ...options, context })).app
      .routes()[0]
      .context.map(({ label }) => label);
  const own = ['bound properties: topic', "the generic view's own keys", '@Context({ section })'];
  expect(await labels()).toEqual(own);
  expect(await labels({ site: 'Notes' })).toEqual(['createApp({ context })', ...own]);
});
