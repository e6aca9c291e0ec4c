// Model-written, and not reviewed by a native speaker.
import type { Messages } from './en.js';

export const zhCN: Messages = {
  touch: '请按一下指纹识别器，然后抬起手指。',
  swipe: '请用手指滑过指纹识别器。',
  touchAgain: '未能识别。请抬起手指再试一次。',
  otherReader: '不是这个识别器。请按下一个。',
  testingPort: (path) => `正在测试 ${path}，需要插好回环插头。`,
  playingTones: (channel) => `请保持安静：声道 ${channel} 正在播放测试音。`,
  names: {
    Parts: '部件',
  },
  causes: {
    missing: '缺少部件。请装上，或检查线缆。',
  },
};
