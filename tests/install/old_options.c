/* The stack's options have grown at their end. Each release's own size of them must be accepted. */
#include <plait/sctp.h>
#include <stdlib.h>

int main(void) {
  /* On the heap, where the sanitizer sees a read beyond its end. */
  struct plait_stack_options* options = calloc(1, sizeof *options);
  if (options == NULL) return 1;
  options->flags = PLAIT_STACK_NO_THREAD;
  plait_stack_t* stack = plait_stack_create(options, sizeof *options);
  free(options);
  if (stack == NULL) return 1;
  const int timeout = plait_stack_timeout(stack);
  plait_stack_destroy(stack);
  return timeout == -1 ? 0 : 1;
}
