// What an audio endpoint or an input devnode is for.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import type { DeviceRole, Role } from '../../inventory/roles.js';
import type { AudioEndpoint, Devnode } from './facts.js';

/** EndpointFormFactor in mmdeviceapi.h. A handset counts as a headset. */
const FORM_FACTORS: Readonly<Record<number, Role>> = {
  1: 'speaker',
  2: 'line',
  3: 'headphones',
  4: 'microphone',
  5: 'headset',
  6: 'headset',
  7: 'digital',
  8: 'digital',
  9: 'digital',
};

const LINE_LEVEL = 2;
const UNKNOWN_FORM_FACTOR = 10;

/** KSNODETYPE_LINE_CONNECTOR in ksmedia.h. */
const LINE_CONNECTOR = /dff21fe3-f70f-11d0-b917-00a0c9223196/i;
/** KSNODETYPE_MICROPHONE_ARRAY and KSNODETYPE_PROCESSING_MICROPHONE_ARRAY in ksmedia.h. */
const MICROPHONE_ARRAY = /dff21be[56]-f70f-11d0-b917-00a0c9223196/i;

/**
 * Windows' and common drivers' names for endpoints. The first that fits wins: "Headset Microphone"
 * is a headset.
 */
const NAMES: readonly (readonly [Role, RegExp])[] = [
  [
    'loopback',
    /stereo ?mix|what u hear|wave out mix|loopback|mixage st|mezcla est|mixagem est|missaggio st|miks stereo|стерео ?микшер|立体声混音|立體聲混音|ステレオ ?ミキサー|스테레오 믹스/i,
  ],
  [
    'headset',
    /headset|hands-?free|jack mic|mic(rophone)? jack|extern\S* mi[ck]|mi[ck]\S* extern|micro.*casque|casque.*micro|гарнитур|耳麦|耳麥|耳[机機].*(麦克风|麥克風)|外[部接置].*(麦克风|麥克風|マイク)|ヘッドセット|헤드셋|외부 마이크/i,
  ],
  [
    'headphones',
    /headphone|earphone|kopfhörer|casque|écouteurs|auricular|fones? de ouvido|cuffie|słuchawki|наушники|耳[机機]|ヘッド[ホフ]ォ?ン|헤드폰|tai nghe/i,
  ],
  [
    'digital',
    /s\/?pdif|hdmi|displayport|digital ?(audio|out|in\b|ausgang)|数字|數位|デジタル出力|디지털 출력/i,
  ],
  ['line', /\bline\b|\bligne\b|\bl[ií]nea\b|лин\. |线路|線路|ライン|라인/i],
  ['microphone', /\bmi[ck]r[oó]|\bmics?\b|микрофон|麦克风|麥克風|マイク|마이크|ไมโครโฟน/i],
  [
    'speaker',
    /speaker|lautsprecher|haut-parleur|altavo[zc]|alto-?falante|altoparlant|luidspreker|głośnik|hoparlör|динамик|扬声器|揚聲器|喇叭|スピーカー|스피커|\bloa\b|ลำโพง/i,
  ],
];

function roleByName({ name = '' }: AudioEndpoint): Role | undefined {
  // The adapter's name follows in brackets, and says nothing of this endpoint.
  const ownName = name.replace(/[(（].*/, '');
  return NAMES.find(([, words]) => words.test(ownName))?.[0];
}

export function audioRole(endpoint: AudioEndpoint): DeviceRole | undefined {
  const { formFactor, jackSubType = '' } = endpoint;
  if (MICROPHONE_ARRAY.test(jackSubType)) return 'microphone';
  const named = roleByName(endpoint);
  if (formFactor === undefined) return named;
  const declared = FORM_FACTORS[formFactor];
  // No form factor stands for a loopback, and a microphone's socket has that of a built-in
  // microphone.
  if (named === 'loopback') return named;
  if (declared === 'microphone' && named === 'headset') return named;
  // Whatever the language calls it, Stereo Mix is the input that has no form factor.
  const isMix = endpoint.direction === 'input' && formFactor === UNKNOWN_FORM_FACTOR;
  return declared ?? named ?? (isMix ? 'loopback' : 'other');
}

/** The endpoints that Windows creates disabled: see PKEY_AudioDevice_EnableEndpointByDefault. */
export function isDisabledByDefault({ formFactor, jackSubType }: AudioEndpoint): boolean {
  if (formFactor === UNKNOWN_FORM_FACTOR) return true;
  return formFactor === LINE_LEVEL && !!jackSubType && !LINE_CONNECTOR.test(jackSubType);
}

/** Usages on HID's Digitizers page. */
const DIGITIZERS: Readonly<Record<string, Role>> = {
  1: 'pen',
  2: 'pen',
  4: 'touchscreen',
  5: 'touchpad',
};

/**
 * For a devnode of the kind `input`. One that has not started has no children to say what it is.
 */
export function inputRole({
  classGuid,
  hardwareIds = [],
  compatibleIds = [],
}: Devnode): DeviceRole | undefined {
  const ids = [...hardwareIds, ...compatibleIds].join(' ');
  const digitizer = DIGITIZERS[/HID_DEVICE_UP:000D_U:000(\d)/i.exec(ids)?.[1] ?? ''];
  if (digitizer) return digitizer;
  if (classGuid === CLASS_GUIDS.KEYBOARD) return 'keyboard';
  if (classGuid === CLASS_GUIDS.MOUSE) return 'mouse';
  return /HID_DEVICE_UP:/i.test(ids) ? 'other' : undefined;
}
