import type { DataSource } from 'typeorm';

// What the samples in the docs take for granted.

export declare const dataSource: DataSource;

export declare class User {
  id: number;
  name: string;
  email: string;
  isAdmin: boolean;
}

export declare class Person {
  id: number;
  name: string;
  slug: string;
  groups: Group[];
}

export declare class Group {
  id: number;
  name: string;
  slug: string;
  members: Person[];
}

export declare class Event {
  id: number;
  title: string;
  urlSlug: string;
  startsAt: Date;
  group: Group;
  comments: Comment[];
}

export declare class Article {
  id: number;
  title: string;
  slug: string;
  body: string;
  status: 'draft' | 'live';
  featured: boolean;
  published: Date;
  updated: Date;
  author: User;
  comments: Comment[];
}

export declare class Comment {
  id: number;
  body: string;
  created: Date;
  author: User;
  article: Article;
  event: Event;
}
