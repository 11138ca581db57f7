import type { AppOptions } from 'koa-heirloom';
import { dataSource } from './data-source';
import { NoteCreate, NoteDetail, NoteList, NoteUpdate } from './note-views';

// The server, the tests and the `heirloom` command all make the app from these options.
export default {
  controllers: [NoteList, NoteDetail, NoteCreate, NoteUpdate],
  dataSource,
  templates: 'templates',
  env: process.env.NODE_ENV ?? 'production',
  strict: true,
} satisfies AppOptions;
