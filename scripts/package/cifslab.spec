# SPDX-License-Identifier: GPL-2.0
# rpm.sh defines cifslab_version, and builds this in a copy of the source.

%bcond_without tools

%global debug_package %{nil}
# Only compare, top, trace and sim use these files. What they need is recommended, not required.
%global __requires_exclude_from ^(%{_libexecdir}|%{_prefix}/lib/cifslab|%{_prefix}/src)/
%global __provides_exclude_from ^%{_prefix}/lib/cifslab/
# The scripts that run in a guest must keep their interpreters.
%undefine __brp_mangle_shebangs
%global source_folder %{_prefix}/src/cifslab-%{version}

Name:		cifslab
Version:	%{cifslab_version}
Release:	1%{?dist}
Summary:	Slab allocator that spreads objects over all CPU cache sets
License:	GPL-2.0-only

%description
cifslab is a Linux kernel module with an interface like kmem_cache. Its objects
start on every set of the CPU's cache, so they evict each other less.

%package dkms
Summary:	Source of the cifslab kernel module, for DKMS
BuildArch:	noarch
Requires:	dkms, gcc, make
Requires(post):	dkms
Requires(preun): dkms

%description dkms
DKMS builds cifslab.ko from this source for each installed kernel, together with
the headers and symbols that other modules build against.

%if %{with tools}
%package tools
Summary:	Tool to enable, inspect and simulate the cifslab slab allocator
Requires:	kmod
Recommends:	python3, ncurses-libs, elfutils-libs

%description tools
The cifslab command finds the modules that would gain, moves them to cifslab,
and shows what that saves. Its commands compare, top, trace and sim also need
the recommended packages.
%endif

%build
%if %{with tools}
make %{?_smp_mflags} tools
%endif

%install
mkdir -p %{buildroot}%{source_folder}
cp -r --parents Kbuild dkms.conf cifslab scripts/package/client-files.sh \
	scripts/package/client.mk scripts/package/dropin*.mk %{buildroot}%{source_folder}
install -D -m 644 -t %{buildroot}%{_datadir}/doc/cifslab-dkms Documentation/*
%if %{with tools}
make install-tools DESTDIR=%{buildroot} PREFIX=%{_prefix}
%endif

# A failed build leaves that kernel without cifslab, and must not fail the transaction.
%post dkms
dkms add -q cifslab/%{version} --rpm_safe_upgrade || :
for headers in /lib/modules/*/build; do
	[ -d "$headers" ] || continue
	dkms install --force cifslab/%{version} -k "$(basename "$(dirname "$headers")")" || :
done

%preun dkms
dkms remove cifslab/%{version} --all --rpm_safe_upgrade || :

%files dkms
%{source_folder}
%doc %{_datadir}/doc/cifslab-dkms

%if %{with tools}
%post tools
if grep -qsx tool=%{_bindir}/cifslab /etc/cifslab/refresh; then
	%{_bindir}/cifslab refresh || :
fi

# $1 is the number of versions that remain, so an upgrade keeps the modules enabled.
%preun tools
if [ "$1" = 0 ] && grep -qsx tool=%{_bindir}/cifslab /etc/cifslab/refresh; then
	%{_bindir}/cifslab disable --everything || :
fi

%files tools
%{_bindir}/cifslab
%{_libexecdir}/cifslab-measure
%{_prefix}/lib/cifslab
%{_datadir}/bash-completion/completions/cifslab
%{_mandir}/man1/cifslab.1*
%doc %{_datadir}/doc/cifslab
%endif
