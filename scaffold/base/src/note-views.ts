import {
  Controller,
  CreateView,
  DetailView,
  ListView,
  LoginRequired,
  Model,
  UpdateView,
} from 'koa-heirloom';
import { Note } from './note';

@Controller('/')
@Model(Note, { orderBy: { id: 'DESC' }, paginateBy: 20 })
export class NoteList extends ListView<Note> {}

@Controller('/notes/:id')
@Model(Note)
export class NoteDetail extends DetailView<Note> {}

@Controller('/notes/new')
@LoginRequired()
@Model(Note, { fields: ['title', 'body'], successUrl: NoteDetail })
export class NoteCreate extends CreateView<Note> {}

@Controller('/notes/:id/edit')
@LoginRequired()
@Model(Note, { fields: ['title', 'body'], successUrl: NoteDetail })
export class NoteUpdate extends UpdateView<Note> {}
