const YES = /^(y|yes|是|对|對|はい|예|네|có|sí|si)$/i;
const NO = /^(n|no|否|不|不是|いいえ|아니요|không)$/i;

/** Nobody reads a question this quickly, so a key that comes sooner was meant for another. */
export const SETTLE_MS = 700;

export function yesOrNoOf(text: string): 'yes' | 'no' | undefined {
  const word = text.normalize('NFKC').trim();
  if (YES.test(word)) return 'yes';
  return NO.test(word) ? 'no' : undefined;
}
