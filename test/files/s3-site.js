// The process of s3.server.ts. It loads flydrive, which is an ES module, and so is beyond Jest.
require('reflect-metadata');
const { CreateBucketCommand, S3Client } = require('@aws-sdk/client-s3');
const { DataSource, EntitySchema } = require('typeorm');
const h = require('../../src');

const Doc = new EntitySchema({
  name: 'Doc',
  columns: {
    id: { type: Number, primary: true, generated: true },
    title: { type: String },
    cover: { type: String, nullable: true },
    scan: { type: String, nullable: true },
  },
  checks: [{ expression: "title <> 'refused'" }],
});
h.describeEntity(Doc, { properties: { cover: { file: {} }, scan: { file: { private: true } } } });

class Docs extends h.ModelViewSet {}
h.Model(Doc, { fields: ['title', 'cover', 'scan'] })(Docs);
h.Controller('/docs')(Docs);

async function main() {
  const { Disk } = await import('flydrive');
  const { S3Driver } = await import('flydrive/drivers/s3');
  // With an endpoint, a region and credentials, the SDK looks for none of them elsewhere.
  const client = new S3Client({
    endpoint: process.argv[2],
    region: 'us-east-1',
    forcePathStyle: true,
    credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
    defaultsMode: 'standard',
  });
  await client.send(new CreateBucketCommand({ Bucket: 'uploads' }));
  const storage = new Disk(new S3Driver({ client, bucket: 'uploads', visibility: 'private' }));

  let wholeReads = 0;
  const getStream = storage.getStream.bind(storage);
  storage.getStream = (key) => (wholeReads++, getStream(key));
  const report = async (ctx, next) => {
    if (ctx.path !== '/bucket') return next();
    const { objects } = await storage.listAll('/', { recursive: true });
    ctx.body = { keys: [...objects].map(({ key }) => key).sort(), wholeReads };
  };

  const dataSource = new DataSource({
    type: 'better-sqlite3',
    database: ':memory:',
    entities: [Doc],
    synchronize: true,
  });
  const app = await h.createApp({ controllers: [Docs], dataSource, storage, middleware: [report] });
  const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
  process.on('disconnect', () => process.exit());
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
