#define QUEUE 402
