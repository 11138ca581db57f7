import {
  ArchiveIndexView,
  Context,
  Controller,
  DayArchiveView,
  mix,
  Model,
  MonthArchiveView,
  View,
  WeekArchiveView,
  YearArchiveView,
} from 'koa-heirloom';
import { Article } from '../entities';

@Model(Article, {
  dateField: 'published',
  monthFormat: 'numeric',
  weekFormat: 'iso',
  makeObjectList: true,
  paginateBy: 9,
})
@Context({ section: 'articles' })
class ByDate extends View {}

@Controller('/archive')
@Model({ allowEmpty: true })
export class Archive extends mix(ByDate, ArchiveIndexView<Article>) {}

@Controller('/archive/:year')
export class ArchiveYear extends mix(ByDate, YearArchiveView<Article>) {}

@Controller('/archive/:year/:month')
export class ArchiveMonth extends mix(ByDate, MonthArchiveView<Article>) {}

@Controller('/archive/:year/week/:week')
export class ArchiveWeek extends mix(ByDate, WeekArchiveView<Article>) {}

@Controller('/archive/:year/:month/:day')
export class ArchiveDay extends mix(ByDate, DayArchiveView<Article>) {}
