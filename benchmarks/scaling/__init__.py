"""Every algorithm's costs against n. `python -m benchmarks.scaling` rewrites docs/scaling.md."""
