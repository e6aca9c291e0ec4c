// Which hardware is a fingerprint reader. The USB numbers are those that the contributors of
// libfprint (https://fprint.freedesktop.org, June 2026) and of the USB ID Repository
// (http://www.linux-usb.org) list as readers.

function idSet(products: Readonly<Record<string, string>>): ReadonlySet<string> {
  return new Set(
    Object.entries(products).flatMap(([vendor, list]) =>
      list.split(/\s+/).map((product) => `${vendor}:${product}`),
    ),
  );
}

export const READERS = idSet({
  '0458': '000c 0013',
  '045e': '00bb 00bc 00bd 00ca',
  '047d': '00f2 8054 8055',
  '0483': '2015 2016 2017',
  '04d9': 'a29f',
  '04e6': '0500',
  '04e8': '7301 730b',
  '04f3': `0903 0907 0c00 0c01 0c02 0c03 0c04 0c05 0c06 0c07 0c08 0c09 0c0a 0c0b 0c0c 0c0d 0c0e 0c0f 0c10 0c11
    0c12 0c13 0c14 0c15 0c16 0c17 0c18 0c19 0c1a 0c1b 0c1c 0c1d 0c1e 0c1f 0c20 0c21 0c22 0c23 0c24 0c25
    0c26 0c27 0c28 0c29 0c2a 0c2b 0c2c 0c2d 0c2e 0c2f 0c30 0c31 0c32 0c33 0c3d 0c42 0c4b 0c4c 0c4d 0c4f
    0c57 0c58 0c5a 0c5e 0c60 0c63 0c6c 0c6e 0c70 0c72 0c77 0c7c 0c7d 0c7e 0c7f 0c80 0c82 0c85 0c88 0c8a
    0c8c 0c8d 0c90 0c98 0c99 0c9d 0c9f 0ca3 0ca7 0ca8 0cb0 0cb2`,
  '04fc': '0232',
  '0525': '3424',
  '054c': '0171',
  '05ba': '0007 0008 000a 000e',
  '061a': '0110 0200 8200 9200',
  '0681': '0005',
  '06cb': `0051 0081 0088 008a 009a 009b 00a1 00a2 00a8 00b7 00bb 00bc 00bd 00be 00c2 00c4 00c6 00c9 00cb 00d8
    00da 00dc 00df 00e4 00e7 00e9 00f0 00f9 00fc 00fd 00ff 0100 0103 0104 0106 0107 0108 0109 010a 0123
    0124 0126 0129 015f 0168 0169 016c 0173 0174 019d 019f 01a0 01a4`,
  '079b': '0024 0026 0047 0052',
  '080b': '0002 0010',
  '08c3': '0101 0402',
  '08ff': `1600 1610 1660 1680 1681 1682 1683 1684 1685 1686 1687 1688 1689 168a 168b 168c 168d 168e 168f 2500
    2501 2502 2503 2504 2505 2506 2507 2508 2509 250a 250b 250c 250d 250e 250f 2510 2550 2580 2588 2589
    258a 258b 258c 258d 258e 258f 2660 2680 2681 2682 2683 2684 2685 2686 2687 2688 2689 268a 268b 268c
    268d 268e 268f 2691 2810 3400 3401 3402 3403 3404 3405 3406 3407 4902 4903 5500 5501 5503 5505 5507
    55ff 5700 5701 5702 5703 5704 5705 5706 5707 5710 5711 5712 5713 5714 5715 5716 5717 5730 5731 5732
    5733 5734 5735 5736 5737 afe3 afe4 afe5 afe6`,
  '0b81': '0001 0102 0103',
  '0bda': '5812 5813 5816',
  '10a5':
    '0007 9200 9201 9524 9544 9800 9b24 a120 a305 a306 a900 a921 c844 d205 d805 da04 e340 ffe0',
  '113f': '1020 1100',
  '1188': '9545',
  '1307': '1171',
  '138a': `0001 0005 0007 0008 0010 0011 0015 0017 0018 003a 003c 003d 003f 0050 0090 0091 0092 0094 0097 009d
    00a6 00ab`,
  '147e': '1000 1001 1002 2016 2020 3000 3001',
  '1491': '0020 0088',
  '16d1': '0401 1027',
  '1b52': '6202 6203',
  '1c7a':
    '0300 0570 0571 0575 0576 0577 057e 0582 0583 0584 0586 0587 0588 05a1 05ae 0603 0801 9201',
  '1fae': '0040 212c',
  '225d': '0001 0008 0009 000a 000b 000c 000d',
  '2541': '0236 9711 fa03',
  '27c6': `5042 5110 5117 5120 5125 5201 521d 5301 530c 532d 5335 533c 5381 5385 538c 538d 5395 5503 550a 550c
    5584 55a2 55a4 55b4 5740 581a 5840 589a 5e0a 5f10 5f91 6014 6090 6092 6094 609a 609c 60a2 60a4 60bc
    60c2 6304 631c 633c 634c 6382 6384 639c 63ac 63bc 63cc 6496 650a 650c 6512 6582 6584 658c 6592 6594
    659a 659c 66a9 6890 689a 6984 6a94`,
  '2808':
    '077a 079a 1579 5158 5955 9338 9348 93a9 9e48 a27a a553 a57a a658 a78a a959 a97a a99a c652 d979',
  '298d': '1010 2020 2033',
  '2df0': '0003',
  '3274': '8012',
  '3538': '0930',
});

/**
 * libfprint lists these, but ELAN gives numbers from the same ranges to the touchpads and screens
 * beside its readers.
 */
export const READERS_UNLESS_HID = idSet({ '04f3': '036b 2706 3032 3057 3104 310d 3128' });

/** Broadcom's ControlVault chips, which are sold with and without a sensor plugged into them. */
export const SECURITY_CHIPS = idSet({
  '0a5c':
    '5801 5802 5804 5805 5833 5834 5840 5841 5842 5843 5844 5845 5860 5863 5864 5865 5866 5867',
});

/** Fujitsu's palm-vein sensors. */
export const OTHER_BIOMETRICS = idSet({ '04c5': '1084 125a 1526' });

/** Makers whose USB products are all readers, or have an interface that no reader has. */
export const READER_VENDORS: ReadonlySet<string> = new Set([
  '05ba', // DigitalPersona
  '08ff', // AuthenTec
  '10a5', // Fingerprint Cards
  '113f', // Integrated Biometrics
  '1162', // SecuGen
  '138a', // Validity
  '147e', // Upek
  '1491', // Futronic
  '1c7a', // LighTuning (Egis)
  '1fae', // Lumidigm
  '298d', // Next Biometrics
]);

/** Makers of readers, and of terminals, document scanners or iris cameras too. */
export const READER_AND_TERMINAL_VENDORS: ReadonlySet<string> = new Set([
  '080b', // Cross Match
  '0a86', // NITGen
  '16d1', // Suprema
  '1fba', // Dermalog
  '225d', // Morpho
]);

/** Makers of readers, and of touch devices and other chips too. */
export const READER_AND_TOUCH_VENDORS: ReadonlySet<string> = new Set([
  '04f3', // ELAN
  '06cb', // Synaptics
  '27c6', // Goodix
  '2808', // FocalTech
]);

/**
 * Vendor-specific devices of those makers that are known to be no readers: Synaptics' early
 * touchpads and its camera bridge, and Morpho's terminals.
 */
export const LOOK_ALIKES = /^(06cb:(000.|001[0-3]|0701)|225d:(000e|[9f]...))$/;

/**
 * ACPI and device-tree ids of readers on SPI, I2C or an embedded controller. The same makers' touch
 * devices have other ids: ELAN0… and ELAN1… are touchpads, ELAN2… and ELAN9… screens, GXTP… and
 * GDIX1… Goodix screens, FTE1… and FTSC… FocalTech's, and SYNA8004 to SYNA8008 touchpads.
 */
export const READER_FIRMWARE_IDS =
  /^(ELAN70[\dA-F]{2}|GXFP[\dA-F]{4}|GDIX5[\dA-F]{3}|FPC1[\dA-F]{3}|FTE(3600|4800|6600|6900)|SYNA8002|EGIS[\dA-F]{4}|SIL6250|CROS_FP|GOOGLE,CROS-EC-FP|FPC,FPC1\w+|GOODIX,(FINGERPRINT|GF\w+))$/;

/**
 * HID over I2C and over SPI, and Microsoft's id for a precision touchpad. No id family overrules
 * one of these.
 */
export const TOUCH_FIRMWARE_IDS = /^((PNP|ACPI)0C5[01]|MSFT0001|HID-OVER-(I2C|SPI))$/;
