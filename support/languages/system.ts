import { type Language, LANGUAGES } from './index.js';

/** Likely subtags make zh-HK Traditional, and zh-SG Simplified. */
function writingOf(locale: string): string {
  const { language, script } = new Intl.Locale(locale).maximize();
  return `${language}-${script}`;
}

/** English where there is no translation. */
export function systemLanguage(locale = Intl.DateTimeFormat().resolvedOptions().locale): Language {
  return LANGUAGES.find((language) => writingOf(language) === writingOf(locale)) ?? 'en';
}
