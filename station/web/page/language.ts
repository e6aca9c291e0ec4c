// The page speaks the station's language.
import { type Language, MESSAGES, type Messages } from '../../../support/languages/index.js';

/** The messages that are a plain text. */
export type Label = {
  [Key in keyof Messages]: Messages[Key] extends string ? Key : never;
}[keyof Messages];

export function messages(): Messages {
  return MESSAGES[document.documentElement.lang as Language];
}

/** The element keeps its message when the language is set. */
export function label(element: HTMLElement, message: Label): void {
  element.dataset.message = message;
  element.textContent = messages()[message];
}

export function setLanguage(language: Language): void {
  if (document.documentElement.lang === language) return;
  document.documentElement.lang = language;
  for (const element of document.querySelectorAll<HTMLElement>('[data-message]'))
    label(element, element.dataset.message as Label);
}
