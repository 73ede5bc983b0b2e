export enum Role {
  Admin = 'admin',
  Guest = 'guest',
}

export enum Level {
  Banned = -1,
  Low,
  High,
}

export type Plan = 'free' | 'paid';
export type { Team as Crew } from './team.js';
