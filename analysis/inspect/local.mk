libanalysis_a_SOURCES += \
	analysis/inspect/apply.c \
	analysis/inspect/extension.c analysis/inspect/extension.h \
	analysis/inspect/family.c \
	analysis/inspect/inspect.h \
	analysis/inspect/inspector.c analysis/inspect/inspector.h \
	analysis/inspect/look.c \
	analysis/inspect/process/code.c analysis/inspect/process/code.h \
	analysis/inspect/process/core.c analysis/inspect/process/core.h \
	analysis/inspect/process/inferior.c analysis/inspect/process/inferior.h \
	analysis/inspect/process/interrupt.c analysis/inspect/process/interrupt.h \
	analysis/inspect/process/live.c analysis/inspect/process/live.h \
	analysis/inspect/process/memory.c analysis/inspect/process/memory.h \
	analysis/inspect/process/modules.c \
	analysis/inspect/process/process_tree.c analysis/inspect/process/process_tree.h \
	analysis/inspect/process/processor.c analysis/inspect/process/processor.h \
	analysis/inspect/process/processor_aarch64.c \
	analysis/inspect/process/processor_x86_64.c \
	analysis/inspect/process/procfs.c analysis/inspect/process/procfs.h \
	analysis/inspect/process/seccomp.c analysis/inspect/process/seccomp.h \
	analysis/inspect/process/system_call.c analysis/inspect/process/system_call.h \
	analysis/inspect/process/wait_age.c analysis/inspect/process/wait_age.h \
	analysis/inspect/sample.c analysis/inspect/sample.h \
	analysis/inspect/sampled_locks.c \
	analysis/inspect/unwind/frame_pointer.c \
	analysis/inspect/unwind/rules.c \
	analysis/inspect/unwind/step.h \
	analysis/inspect/unwind/unwind.c analysis/inspect/unwind/unwind.h \
	analysis/inspect/waits/barrier.c \
	analysis/inspect/waits/child.c \
	analysis/inspect/waits/condition.c \
	analysis/inspect/waits/descriptors.c \
	analysis/inspect/waits/file_lock.c \
	analysis/inspect/waits/internal_lock.c \
	analysis/inspect/waits/interrupted.c \
	analysis/inspect/waits/join.c \
	analysis/inspect/waits/mutex.c \
	analysis/inspect/waits/once.c \
	analysis/inspect/waits/owner.c \
	analysis/inspect/waits/pipe.c \
	analysis/inspect/waits/rows.h \
	analysis/inspect/waits/rwlock.c \
	analysis/inspect/waits/semaphore.c \
	analysis/inspect/waits/spinlock.c \
	analysis/inspect/waits/stream.c \
	analysis/inspect/waits/wait.c analysis/inspect/waits/wait.h
