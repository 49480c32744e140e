# Builds, installs and packages the tools. docs/packaging.md explains the variables.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SCRIPTDIR ?= $(PREFIX)/lib/pmns-tools
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
MANEXT ?= 1
BASHDIR ?= $(DATADIR)/bash-completion/completions
ZSHDIR ?= $(DATADIR)/zsh/site-functions
FISHDIR ?= $(DATADIR)/fish/vendor_completions.d

CARGO ?= cargo
CARGO_FLAGS ?= --locked
CARGO_HOME ?= $(HOME)/.cargo
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR

TOOLS := pmnsmerge pmnsadd pmnsdel pmnscheck pmnsrebuild newhelp chkhelp
LINKS := Rebuild Make.stdpmid
PAGES := $(TOOLS) Make.stdpmid ReplacePmnsSubtree
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

# Named apart from CARGO_BUILD_TARGET, which would also cross-compile the writer of the manuals.
RUST_TARGET ?=
BUILT := $(CARGO_TARGET_DIR)/$(RUST_TARGET)/release
MANUALS := $(BUILT)/manuals
PACKAGES := $(CARGO_TARGET_DIR)/package

# Keeps the builder's folders out of the binaries. Cargo ignores this where RUSTFLAGS is set.
REMAP := --config 'build.rustflags=["--remap-path-prefix=$(CARGO_HOME)=cargo", "--remap-path-prefix=$(CURDIR)=."]'
SOURCE_DATE_EPOCH ?= $(shell test -e .git && git log -1 --format=%ct || stat -c %Y Cargo.toml)

.PHONY: all current install uninstall dist deb rpm

all:
	$(CARGO) build --release $(CARGO_FLAGS) $(REMAP) $(RUST_TARGET:%=--target %) --workspace --bins \
	    --exclude pmns-manuals --exclude pmns-tests
	rm -rf "$(MANUALS)"
	$(CARGO) run --quiet $(CARGO_FLAGS) --package pmns-manuals -- "$(MANUALS)"

# Builds only if a source is newer than the last build, so that `sudo make install` needs no Rust.
current:
	@test -d "$(MANUALS)" -a -z "$$(find Cargo.* pmns* packaging/manuals -newer "$(MANUALS)" 2>&1)" || $(MAKE) all

install: current
	install -D -t "$(DESTDIR)$(BINDIR)" $(TOOLS:%="$(BUILT)/%")
	install -D -t "$(DESTDIR)$(SCRIPTDIR)" "$(BUILT)/ReplacePmnsSubtree"
	for link in $(LINKS); do ln -sfrT "$(DESTDIR)$(BINDIR)/pmnsrebuild" "$(DESTDIR)$(SCRIPTDIR)/$$link" || exit; done
	for page in $(PAGES); do install -Dm644 "$(MANUALS)/man/$$page.1" "$(DESTDIR)$(MANDIR)/man1/$$page.$(MANEXT)" || exit; done
	install -Dm644 -t "$(DESTDIR)$(BASHDIR)" $(TOOLS:%="$(MANUALS)/bash/%")
	install -Dm644 -t "$(DESTDIR)$(ZSHDIR)" $(TOOLS:%="$(MANUALS)/zsh/_%")
	install -Dm644 -t "$(DESTDIR)$(FISHDIR)" $(TOOLS:%="$(MANUALS)/fish/%.fish")

uninstall:
	rm -f $(TOOLS:%="$(DESTDIR)$(BINDIR)/%") $(PAGES:%="$(DESTDIR)$(MANDIR)/man1/%.$(MANEXT)")
	rm -f $(LINKS:%="$(DESTDIR)$(SCRIPTDIR)/%") "$(DESTDIR)$(SCRIPTDIR)/ReplacePmnsSubtree"
	rm -f $(TOOLS:%="$(DESTDIR)$(BASHDIR)/%") $(TOOLS:%="$(DESTDIR)$(ZSHDIR)/_%") $(TOOLS:%="$(DESTDIR)$(FISHDIR)/%.fish")
	test ! -d "$(DESTDIR)$(SCRIPTDIR)" || rmdir --ignore-fail-on-non-empty "$(DESTDIR)$(SCRIPTDIR)"

dist:
	SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) packaging/dist $(VERSION) "$(PACKAGES)"

deb: current
	SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) packaging/deb/build $(VERSION) "$(PACKAGES)"

rpm: dist
	top=$$(realpath "$(PACKAGES)") && SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) rpmbuild -bb $(RPM_FLAGS) \
	    --define "_topdir $$top/rpmbuild" --define "_sourcedir $$top" --define "_rpmdir $$top" \
	    packaging/rpm/pmns-tools.spec
