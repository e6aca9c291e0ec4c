// The languages of an operator. Each is one file, with every message of `en.ts`.
import { en, type Messages } from './en.js';
import { es } from './es.js';
import { vi } from './vi.js';
import { zhCN } from './zh-CN.js';
import { zhTW } from './zh-TW.js';

export type { Messages };

export const MESSAGES = { en, 'zh-CN': zhCN, 'zh-TW': zhTW, vi, es };
export type Language = keyof typeof MESSAGES;
export const LANGUAGES = Object.keys(MESSAGES) as Language[];

/** A manifest's words to the operator: one text for all, or one for each language. */
export type Wording = string | Readonly<Partial<Record<Language, string>>>;

/** Falls back on English, and then on any language. Records take the default. */
export function inLanguage(wording: Wording, language: Language = 'en'): string {
  if (typeof wording === 'string') return wording;
  return wording[language] ?? wording.en ?? Object.values(wording)[0] ?? '';
}
