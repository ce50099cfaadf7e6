"""The science of rtscope."""
