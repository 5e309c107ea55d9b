# SPDX-License-Identifier: GPL-2.0

.PHONY: install uninstall deb rpm matrix test-install

install: modules ## install the module and what clients build against [KDIR=headers DESTDIR=]
	@scripts/package/install.sh install

uninstall: ## undo "make install" [KDIR=headers DESTDIR=]
	@scripts/package/install.sh uninstall

deb: ## cifslab-dkms and cifslab-tools packages under build/ [TOOLS=no]
	@scripts/package/deb.sh

rpm: ## the same two packages for RPM [TOOLS=no]
	@scripts/package/rpm.sh

matrix: ## the scenarios on every supported kernel, and a build with clang
	@scripts/need.sh python3:python3
	@scripts/package/matrix.sh

test-install: ## each way to install, a server's life, and a newcomer's first commands, in throwaway roots [WAYS=...]
	@tests/install/run.sh
