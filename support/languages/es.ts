// Model-written, and not reviewed by a native speaker.
import type { Messages } from './en.js';

export const es: Messages = {
  touch: 'Toque el lector de huellas y levante el dedo.',
  swipe: 'Deslice un dedo por el lector de huellas.',
  touchAgain: 'No se pudo leer. Levante el dedo e inténtelo de nuevo.',
  otherReader: 'Ese era otro lector. Toque el siguiente.',
  testingPort: (path) => `Probando ${path}, que necesita su conector de bucle.`,
  playingTones: (channel) => `Guarde silencio: suenan tonos en el canal ${channel}.`,
  names: {
    Parts: 'Piezas',
  },
  causes: {
    missing: 'Falta la pieza. Instálela o revise su cable.',
  },
};
