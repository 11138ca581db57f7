import { Controller, FromUrl, Get } from 'koa-heirloom';
import { createTestClient } from 'koa-heirloom/testing';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { openDatabase } from '../support/database';

@Entity()
class Tag {
  @PrimaryColumn() name!: string;
  @Column() label!: string;
}

@Controller('/tags')
class Tags {
  constructor(private readonly dataSource: DataSource) {}

  @Get(':name') async show(@(FromUrl('name').model(Tag)) tag: Tag) {
    return { count: await this.dataSource.getRepository(Tag).countBy({ label: tag.label }) };
  }
}

test('each response lists its own SQL, also among parallel requests and clients', async () => {
  const dataSource = await openDatabase([Tag]);
  const names = Array.from({ length: 15 }, (_, index) => `tag${index}`);
  await dataSource.manager.insert(
    Tag,
    names.map((name) => ({ name, label: name.toUpperCase() })),
  );
  const clients = await Promise.all(
    [1, 2].map(() => createTestClient({ controllers: [Tags], dataSource })),
  );
  for (const client of clients) afterFile(() => client.close());

  const responses = await Promise.all(
    names.map(async (name, index) => {
      const [response] = await Promise.all([
        clients[index % 2].get(`/tags/${name}`),
        dataSource.query('SELECT 1'),
      ]);
      return response;
    }),
  );

  expect(responses.map(({ queries }) => queries)).toEqual(
    names.map((name) => [
      { sql: expect.stringMatching(/^SELECT .*tag/), parameters: expect.arrayContaining([name]) },
      { sql: expect.stringContaining('COUNT'), parameters: [name.toUpperCase()] },
    ]),
  );
});
