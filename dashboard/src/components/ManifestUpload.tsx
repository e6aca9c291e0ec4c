import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { ManifestFromFile } from '../../../protocol/api.js';
import { messageOf } from '../../../support/text.js';
import { api } from '../api.js';
import { Field } from './basics.js';

const TYPING_MS = 400;

export function Notices({ notices = [] }: { notices?: readonly string[] }): ReactNode {
  return notices.map((notice) => (
    <p key={notice} className="notice unknown">
      {notice}
    </p>
  ));
}

async function read(
  file: File,
  choice: { encoding?: string; sheet?: string },
): Promise<ManifestFromFile> {
  if (file.size > 2 ** 20) throw new Error(`${file.name} is larger than the limit of 1 MiB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return api<ManifestFromFile>('manifests/read', 'POST', { file: file.name, base64, ...choice });
}

/** The server reads the file, so that it is read as the command line reads it. */
export function ManifestUpload({ onRead }: { onRead: (content: string) => void }): ReactNode {
  const [file, setFile] = useState<File>();
  const [choice, setChoice] = useState('');
  const [outcome, setOutcome] = useState<{ notices?: string[]; error?: string }>({});
  const deliver = useRef(onRead);
  const isWorkbook = /\.xls[xm]$/i.test(file?.name ?? '');
  useEffect(() => {
    if (!file) return;
    let current = true;
    const ask = async (): Promise<void> => {
      try {
        const { content, notices } = await read(file, {
          [isWorkbook ? 'sheet' : 'encoding']: choice.trim() || undefined,
        });
        if (!current) return;
        deliver.current(content);
        setOutcome({ notices });
      } catch (error) {
        if (current)
          setOutcome({ error: messageOf(error).replace(/--(encoding|sheet)/g, 'the $1') });
      }
    };
    const timer = setTimeout(() => void ask(), choice ? TYPING_MS : 0);
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [file, choice, isWorkbook]);

  return (
    <>
      <div className="filters">
        <Field label="Read from a file">
          <input
            type="file"
            accept=".xlsx,.csv,.tsv,.txt,.yaml,.yml,.json"
            onChange={({ target }) => {
              setFile(target.files?.[0]);
              setChoice('');
              setOutcome({});
            }}
          />
        </Field>
        {file && (
          <Field label={isWorkbook ? 'Sheet' : 'Encoding'}>
            <input
              value={choice}
              placeholder="automatic"
              onChange={({ target }) => setChoice(target.value)}
            />
          </Field>
        )}
      </div>
      <div aria-live="polite">
        {outcome.error && <p className="notice fail">{outcome.error}</p>}
        <Notices notices={outcome.notices} />
      </div>
    </>
  );
}
