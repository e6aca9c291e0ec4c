// Model-written, and not reviewed by a native speaker.
import type { Messages } from './en.js';

export const zhTW: Messages = {
  touch: '請按一下指紋辨識器，然後移開手指。',
  swipe: '請用手指滑過指紋辨識器。',
  touchAgain: '無法辨識。請移開手指再試一次。',
  otherReader: '不是這個辨識器。請按下一個。',
  testingPort: (path) => `正在測試 ${path}，需要插好迴路插頭。`,
  playingTones: (channel) => `請保持安靜：聲道 ${channel} 正在播放測試音。`,
  names: {
    Parts: '零件',
  },
  causes: {
    missing: '缺少零件。請裝上，或檢查線材。',
  },
};
