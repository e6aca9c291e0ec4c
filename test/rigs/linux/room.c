/* An ALSA plugin that stands for a speaker, a room and a microphone, within one process. The field `fault` breaks it:
   silence, noise, left (that speaker is dead), rear (so is the last of four), dead (all are),
   busy or denied (the microphone does not open), late (it misses two seconds).
   While something plays, the microphone keeps step with it, so that a loaded machine loses no samples. */
#include <alsa/asoundlib.h>
#include <alsa/control_external.h>
#include <alsa/pcm_external.h>
#include <pthread.h>
#include <time.h>

#define RATE 48000
#define AIR_FRAMES (RATE * 16)

typedef struct {
  snd_pcm_ioplug_t io;
  char fault[16];
  double started;
  unsigned long position, transferred;
} room_t;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static float air[AIR_FRAMES];
static unsigned long played, heard;
static int playing;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static int has(room_t *room, const char *fault) { return strcmp(room->fault, fault) == 0; }

static int start(snd_pcm_ioplug_t *io) {
  ((room_t *)io)->started = now();
  if (io->stream == SND_PCM_STREAM_PLAYBACK) playing = 1;
  return 0;
}

static int stop(snd_pcm_ioplug_t *io) {
  if (io->stream == SND_PCM_STREAM_PLAYBACK) playing = 0;
  return 0;
}

static int prepare(snd_pcm_ioplug_t *io) {
  room_t *room = (room_t *)io;
  room->position = room->transferred = 0;
  if (io->stream == SND_PCM_STREAM_CAPTURE) heard = played;
  return 0;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
  room_t *room = (room_t *)io;
  if (io->state != SND_PCM_STATE_RUNNING) return room->position;
  unsigned long due = (now() - room->started) * RATE;
  if (has(room, "late") && io->stream == SND_PCM_STREAM_CAPTURE && room->position == 0) {
    heard = played;
    if (due < 2 * RATE) return 0;
    room->started += 2;
    due -= 2 * RATE;
  }
  unsigned long limit = room->transferred;
  pthread_mutex_lock(&lock);
  if (io->stream == SND_PCM_STREAM_CAPTURE)
    limit += playing && played - heard < io->buffer_size ? played - heard : io->buffer_size;
  pthread_mutex_unlock(&lock);
  if (due > limit) due = limit;
  if (due > room->position) room->position = due;
  return room->position;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas, snd_pcm_uframes_t offset,
                                  snd_pcm_uframes_t frames) {
  room_t *room = (room_t *)io;
  float *frame = (float *)areas->addr + offset * io->channels;
  pthread_mutex_lock(&lock);
  for (snd_pcm_uframes_t count = 0; count < frames; count++, frame += io->channels) {
    if (io->stream == SND_PCM_STREAM_PLAYBACK) {
      float sum = (has(room, "left") ? 0 : frame[0]) + frame[1] + (has(room, "rear") ? frame[2] : 0);
      air[played++ % AIR_FRAMES] = has(room, "dead") ? 0 : sum;
      continue;
    }
    float sound = heard < played ? air[heard++ % AIR_FRAMES] : 0;
    float noise = drand48() - 0.5;
    frame[0] = has(room, "silence") ? 0 : has(room, "noise") ? noise : sound / 10 + noise / 1000;
    /* The second capsule is wired the other way round. */
    frame[1] = -frame[0];
  }
  pthread_mutex_unlock(&lock);
  room->transferred += frames;
  return frames;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .start = start, .stop = stop, .prepare = prepare, .pointer = pointer, .transfer = transfer};

SND_PCM_PLUGIN_DEFINE_FUNC(room) {
  static const unsigned int access = SND_PCM_ACCESS_RW_INTERLEAVED, format = SND_PCM_FORMAT_FLOAT_LE;
  room_t *room = calloc(1, sizeof *room);
  snd_config_t *field;
  const char *fault = "";
  if (snd_config_search(conf, "fault", &field) == 0) snd_config_get_string(field, &fault);
  snprintf(room->fault, sizeof room->fault, "%s", fault);
  if (stream == SND_PCM_STREAM_CAPTURE && has(room, "busy")) return -EBUSY;
  if (stream == SND_PCM_STREAM_CAPTURE && has(room, "denied")) return -EACCES;

  room->io.version = SND_PCM_IOPLUG_VERSION;
  room->io.name = "Room";
  room->io.callback = &callbacks;
  room->io.flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA;
  room->io.poll_fd = open("/dev/null", O_RDWR);
  room->io.poll_events = POLLIN | POLLOUT;
  int error = snd_pcm_ioplug_create(&room->io, name, stream, mode);
  if (error < 0) return error;
  snd_pcm_ioplug_set_param_list(&room->io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
  snd_pcm_ioplug_set_param_list(&room->io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
  int channels = stream == SND_PCM_STREAM_PLAYBACK && has(room, "rear") ? 4 : 2;
  snd_pcm_ioplug_set_param_minmax(&room->io, SND_PCM_IOPLUG_HW_CHANNELS, 2, channels);
  snd_pcm_ioplug_set_param_minmax(&room->io, SND_PCM_IOPLUG_HW_RATE, RATE, RATE);
  snd_pcm_ioplug_set_param_minmax(&room->io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 16);
  snd_pcm_ioplug_set_param_minmax(&room->io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1024);
  *pcmp = room->io.pcm;
  return 0;
}

SND_PCM_PLUGIN_SYMBOL(room);

/* A mixer whose Master has its left channel at zero. */
static int count_controls(snd_ctl_ext_t *ext) { return 1; }

static int list_control(snd_ctl_ext_t *ext, unsigned int offset, snd_ctl_elem_id_t *id) {
  snd_ctl_elem_id_set_interface(id, SND_CTL_ELEM_IFACE_MIXER);
  snd_ctl_elem_id_set_name(id, "Master Playback Volume");
  return 0;
}

static snd_ctl_ext_key_t find_control(snd_ctl_ext_t *ext, const snd_ctl_elem_id_t *id) { return 0; }

static int describe(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int *type, unsigned int *access, unsigned int *count) {
  *type = SND_CTL_ELEM_TYPE_INTEGER;
  *access = SND_CTL_EXT_ACCESS_READWRITE;
  *count = 2;
  return 0;
}

static int range(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *min, long *max, long *step) {
  *min = *step = 0;
  *max = 100;
  return 0;
}

static int volumes(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *values) {
  values[0] = 0;
  values[1] = 80;
  return 0;
}

static const snd_ctl_ext_callback_t controls = {.elem_count = count_controls, .elem_list = list_control,
    .find_elem = find_control, .get_attribute = describe, .get_integer_info = range, .read_integer = volumes};

SND_CTL_PLUGIN_DEFINE_FUNC(balance) {
  snd_ctl_ext_t *ext = calloc(1, sizeof *ext);
  ext->version = SND_CTL_EXT_VERSION;
  ext->poll_fd = -1;
  ext->callback = &controls;
  int error = snd_ctl_ext_create(ext, name, mode);
  if (error == 0) *handlep = ext->handle;
  return error;
}

SND_CTL_PLUGIN_SYMBOL(balance);
