# yaml-language-server: $schema=../schema/manifest.schema.json
version: 1
name: Tablet T10
require:
  - name: Fingerprint reader
    kind: fingerprint
    count: 1
    anyOf: # second-source parts
      - { vendorId: '27c6', productId: '609c' }
      - { vendorId: '06cb', productId: '00bd' }
  - {
      name: Scanner port,
      kind: serial,
      vendorId: '0403',
      productId: '6001',
      count: 2,
      baud: 115200,
    }
  - { name: Microphone, kind: audio, direction: input }
  - { name: Card reader, kind: smartcard, optional: true }
forbid:
  - { name: USB stick, kind: storage, bus: usb }
