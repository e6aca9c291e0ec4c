// USB-to-UART chips. Their interfaces are vendor-specific, so without a driver only their ids say
// what they are.
const PRODUCTS: Readonly<Record<string, readonly string[]>> = {
  '0403': ['6001', '6010', '6011', '6014', '6015'], // FTDI FT232R, FT2232, FT4232H, FT232H, FT-X
  '067b': ['2303', '2304', '23a3', '23b3', '23c3', '23d3', '23e3', '23f3'], // Prolific PL2303
  '10c4': ['ea60', 'ea61', 'ea63', 'ea70', 'ea71', 'ea7a', 'ea7b'], // Silicon Labs CP210x
  '1a86': ['5523', '7522', '7523'], // WCH CH340, CH341
  '4348': ['5523'], // WCH CH341
};

export function isSerialBridge(vendorId = '', productId = ''): boolean {
  return PRODUCTS[vendorId]?.includes(productId) ?? false;
}
