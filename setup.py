"""Builds the kernels in cython_ext/ and ships firmware_config/ inside the package."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

KERNELS = Path("cython_ext")
CHECKED = os.environ.get("EDGECAST_BOUNDS_CHECK") == "1"
# No -march=native: a wheel must run on any CPU. No -ffast-math: NaN means missing.
FLAGS = ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-ffp-contract=fast"]

extensions = [
    Extension(
        f"edgecast._kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(KERNELS)],
        depends=[str(header) for header in sorted(KERNELS.glob("*.h"))],
        extra_compile_args=FLAGS,
    )
    for source in sorted(KERNELS.glob("*.pyx"))
]

setup(
    packages=[*find_packages(include=["edgecast*"]), "edgecast.firmware_config"],
    package_dir={"edgecast": "edgecast", "edgecast.firmware_config": "firmware_config"},
    package_data={"": ["py.typed", "*.pyi", "mosquitto/*", "**/*.json", "**/*.yaml", "static/*"]},
    include_package_data=False,
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)
