# The Makefile's remapping of paths is turned off, because rpm must find the sources that the debug
# information refers to.
%global make_variables MULTICALL=y CARGO_TARGET_DIR=target CARGO_FLAGS=--frozen REMAP=
# The installed docs link to the licences, so their directory must not have the version in its name.
%global _docdir_fmt %{name}
# With SOURCE_DATE_EPOCH set, these keep the time and the host of the build out of the package.
%global _buildhost reproducible
%global clamp_mtime_to_source_date_epoch 1
%global use_source_date_epoch_as_buildtime 1

Name:           pmns-tools
# Run rpmbuild from the root of the repository. `make dist` puts a literal version here.
Version:        %(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
Release:        1%{?dist}
Summary:        Fast, safe tools for Performance Co-Pilot metric namespaces
# The licences of this project, of Rust's standard library and of the linked crates. THIRD-PARTY
# lists each one.
License:        %{shrink:Apache-2.0 AND MIT AND Unicode-3.0 AND Zlib AND (MIT OR Apache-2.0)
                AND (Apache-2.0 OR MIT) AND (Unlicense OR MIT) AND (Apache-2.0 WITH LLVM-exception OR Apache-2.0 OR MIT)}
# `make dist` creates this archive, which includes all dependencies.
Source0:        %{name}-%{version}.tar.gz
BuildRequires:  cargo, rust >= 1.85, make
# `make dist` puts the literal list here.
%(packaging/rpm/bundled)

%description
Replacements for pmnsmerge, pmnsadd, pmnsdel, newhelp, chkhelp and PCP's
namespace scripts, and pmnscheck, a checker. They do not require PCP, and do
not conflict with any file in its packages.

# Fedora's macros add the debug package by themselves. Those of plain rpm must be told to.
%if ! 0%{?_enable_debug_packages}
%debug_package
%endif

%prep
%setup -q

%build
CARGO_PROFILE_RELEASE_DEBUG=limited CARGO_PROFILE_RELEASE_STRIP=none make %{make_variables}

# pcp-doc has manual pages of the same names, hence the extension.
%install
make install %{make_variables} DESTDIR=%{buildroot} \
    PREFIX=%{_prefix} SCRIPTDIR=%{_libexecdir}/%{name} MANEXT=1pmns DOCDIR=%{_docdir}/%{name}
mv %{buildroot}%{_docdir}/%{name}/THIRD-PARTY .
for licence in LICENSE-APACHE LICENSE-MIT; do
    ln -sfr %{buildroot}%{_defaultlicensedir}/%{name}/$licence %{buildroot}%{_docdir}/%{name}/$licence
done

# Runs the unit tests, and then the installed program, under the name of each tool that edits or checks.
%check
CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=0 cargo test --frozen --workspace --exclude pmns-tests --lib --target-dir target
%{buildroot}%{_bindir}/pmnsmerge -f samples/root_host samples/root_web target/merged
%{buildroot}%{_bindir}/pmnscheck --list target/merged | %{buildroot}%{_bindir}/pmnsmerge --from-list - - | cmp - target/merged
%{buildroot}%{_bindir}/pmnsadd -n target/merged --define QUEUE=402 samples/queue/pmns
%{buildroot}%{_bindir}/pmnsdel -n target/merged web
%{buildroot}%{_bindir}/newhelp -n target/merged -o target/help samples/queue/help
%{buildroot}%{_bindir}/chkhelp -n target/merged target/help queue.length
%{buildroot}%{_libexecdir}/%{name}/Rebuild --version

# Undo pmnsswap, so that no links to our tools remain. Without PCP there is nothing to restore,
# so a failure is shown only if `status` finds PCP.
%preun
if [ "$1" -eq 0 ]; then
    if %{_bindir}/pmnsswap status >/dev/null 2>&1; then
        %{_bindir}/pmnsswap out >/dev/null || :
    else
        %{_bindir}/pmnsswap out >/dev/null 2>&1 || :
    fi
fi

%files
%license LICENSE-APACHE LICENSE-MIT THIRD-PARTY
%doc %{_docdir}/%{name}
%{_bindir}/*
%{_libexecdir}/%{name}
%{_mandir}/man1/*
%{_datadir}/bash-completion/completions/*
%{_datadir}/fish/vendor_completions.d/*
%{_datadir}/zsh/site-functions/*

%changelog
* Thu Dec 24 2026 %{?packager} - %{version}-1
- Upstream package of version %{version}.
