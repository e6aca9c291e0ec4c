import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import koffi from 'koffi';
import { api, failure, STRUCTS, WIN } from './api.js';
import { isOwnUser } from './own-account.js';

/**
 * Owned by Administrators, who with SYSTEM have full control of it and of all below it. Nothing is
 * inherited.
 */
const PRIVATE = 'O:BAD:P(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)';
/**
 * Users may also add a file, which is then theirs, but no folder or junction, and cannot list what
 * is there. The mask is SYNCHRONIZE, FILE_READ_ATTRIBUTES, FILE_TRAVERSE and FILE_ADD_FILE.
 */
const INBOX = `${PRIVATE}(A;;0x1000a2;;;AU)(A;OIIO;FA;;;CO)`;
/** Whoever has signed in at the machine may also read. */
const OPERATOR = `${PRIVATE}(A;OICI;FR;;;IU)`;

/** Its owner is SYSTEM, or this administrator, or a group of theirs. */
function isOurs(path: string): boolean {
  const { GetNamedSecurityInfoW, IsWellKnownSid, CheckTokenMembership, LocalFree } = api();
  const owner = [null];
  const descriptor = [null];
  const member = [0];
  const code = GetNamedSecurityInfoW(
    path,
    WIN.SE_FILE_OBJECT,
    WIN.OWNER_SECURITY_INFORMATION,
    owner,
    null,
    null,
    null,
    descriptor,
  );
  if (code !== 0) throw failure(`Reading the owner of ${path}`, code);
  CheckTokenMembership(null, owner[0], member);
  const ours = Boolean(
    member[0] || IsWellKnownSid(owner[0], WIN.WinLocalSystemSid) || isOwnUser(owner[0]),
  );
  LocalFree(descriptor[0]);
  return ours;
}

/**
 * Any user may create a folder under ProgramData, and could plant a configuration for SYSTEM to run
 * with.
 */
function makeFolder(path: string, sddl: string): void {
  const win = api();
  const descriptor = [null];
  if (
    !win.ConvertStringSecurityDescriptorToSecurityDescriptorW(
      sddl,
      WIN.SDDL_REVISION_1,
      descriptor,
      null,
    )
  )
    throw failure('Making an access list');
  try {
    const attributes = {
      nLength: koffi.sizeof(STRUCTS.SECURITY_ATTRIBUTES),
      lpSecurityDescriptor: descriptor[0],
      bInheritHandle: 0,
    };
    if (win.CreateDirectoryW(path, attributes)) return;
    const code = win.GetLastError();
    if (code !== WIN.ERROR_ALREADY_EXISTS) throw failure(`Creating ${path}`, code);
    if (lstatSync(path).isSymbolicLink() || !isOurs(path))
      throw new Error(`${path} is a link, or another user's. Move it away, and try again.`);
    if (
      !win.SetFileSecurityW(
        path,
        WIN.DACL_SECURITY_INFORMATION + WIN.PROTECTED_DACL_SECURITY_INFORMATION,
        descriptor[0],
      )
    )
      throw failure(`Protecting ${path}`);
  } finally {
    win.LocalFree(descriptor[0]);
  }
}

export function makePrivateFolder(path: string): void {
  makeFolder(path, PRIVATE);
}

export function makeOperatorFolder(path: string): void {
  makeFolder(path, OPERATOR);
}

export function makeInbox(path: string): void {
  makePrivateFolder(path);
  // Whoever may add a file to an empty folder may also turn it into a junction, so it is never
  // empty.
  makePrivateFolder(join(path, 'keep'));
  makeFolder(path, INBOX);
}
