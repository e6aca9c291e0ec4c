// Model-written, and not reviewed by a native speaker.
import type { Messages } from './en.js';

export const vi: Messages = {
  touch: 'Chạm vào đầu đọc vân tay, rồi nhấc ngón tay ra.',
  swipe: 'Vuốt ngón tay qua đầu đọc vân tay.',
  touchAgain: 'Không đọc được. Nhấc ngón tay ra và thử lại.',
  otherReader: 'Đó là đầu đọc khác. Hãy chạm vào đầu đọc tiếp theo.',
  testingPort: (path) => `Đang kiểm tra ${path}, cổng này cần đầu cắm loopback.`,
  playingTones: (channel) => `Giữ im lặng: đang phát âm thử ở kênh ${channel}.`,
  names: {
    Parts: 'Linh kiện',
  },
  causes: {
    missing: 'Thiếu linh kiện. Hãy lắp vào hoặc kiểm tra cáp.',
  },
};
