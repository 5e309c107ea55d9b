// SPDX-License-Identifier: GPL-2.0
/*
 * Signs a module in the form that the kernel checks, without the headers' sign-file.
 *
 * The key may be out of reach when a module loads, as it is before /var is mounted. So each
 * signature is also stored, with the hash of the bytes that it covers. No module is stored.
 */
#include <endian.h>
#include <unistd.h>
#include <wordexp.h>

#include <openssl/cms.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include "enable/sign.h"

#define UBUNTU_MOK	"/var/lib/shim-signed/mok/MOK"
#define SIGNATURE_PATH	STATE_FOLDER "/%s@%s.signature"
#define END_MARK	"~Module signature appended~\n"
#define ID_TYPE_PKCS7	2

/* The kernel's struct module_signature, which stands between the PKCS#7 message and END_MARK. */
struct descriptor {
	u8 algorithm, hash, id_type, signer_length, key_id_length, padding[3];
	u32 message_length;		/* big-endian */
};

/* If the shell's @line assigns to @variable, replace *@value. Commands in it are not run. */
static void take_assignment(char *line, const char *variable, char **value)
{
	char *comment = strstr(line, " #");
	wordexp_t words;

	line += strspn(line, " \t");
	if (has_prefix(line, "export "))
		line += strlen("export ");
	if (!has_prefix(line, variable) || line[strlen(variable)] != '=')
		return;
	if (comment)
		*comment = '\0';
	if (wordexp(line + strlen(variable) + 1, &words, WRDE_NOCMD))
		return;
	free(*value);
	*value = words.we_wordc && *words.we_wordv[0] ? xstrdup(words.we_wordv[0]) : NULL;
	wordfree(&words);
}

/* The last value of @variable in DKMS's settings, or else @otherwise; to be freed. */
static char *dkms_setting(const char *release, const char *variable, const char *otherwise)
{
	glob_t found = { 0 };
	char *value = NULL;
	size_t i;

	setenv("kernelver", release, true);
	glob("/etc/dkms/framework.conf{,.d/*.conf}", GLOB_BRACE, NULL, &found);
	for (i = 0; i < found.gl_pathc; i++) {
		struct bytes text = { 0 };
		char *rest;

		file_read(found.gl_pathv[i], &text);
		for (rest = text.data; rest;)
			take_assignment(strsep(&rest, "\r\n"), variable, &value);
		free(text.data);
	}
	globfree(&found);
	return value ?: xstrdup(otherwise);
}

/* DKMS uses shim's key only on Ubuntu, and on the distributions that say that they are like it. */
static bool is_ubuntu(void)
{
	char *rest, *line, *id = NULL, *like = NULL;
	struct bytes text = { 0 };
	bool is;

	if (file_read("/etc/os-release", &text))
		file_read("/usr/lib/os-release", &text);
	for (rest = text.data; (line = strsep(&rest, "\r\n"));) {
		take_assignment(line, "ID", &id);
		take_assignment(line, "ID_LIKE", &like);
	}
	is = has_prefix(id ?: "", "ubuntu") || has_prefix(like ?: "", "ubuntu");
	free(text.data);
	free(like);
	free(id);
	return is;
}

/* modprobe has no terminal to ask on, so a passphrase can come only from Kbuild's variable. */
static char *passphrase(void)
{
	static char none[1];

	return getenv("KBUILD_SIGN_PIN") ?: none;
}

static char *read_key(const char *path, EVP_PKEY **key)
{
	FILE *file;

	if (has_prefix(path, "pkcs11:"))
		return xstrdup("the key is in a PKCS#11 token, and cifslab needs a file");
	file = fopen(path, "re");
	if (!file)
		return xasprintf("cannot read the key %s: %m", path);
	*key = PEM_read_PrivateKey(file, NULL, NULL, passphrase());
	if (!*key && !fseek(file, 0, SEEK_SET))
		*key = d2i_PrivateKey_fp(file, NULL);
	fclose(file);
	return *key ? NULL : xasprintf("%s is no private key, or needs its passphrase in %s", path,
				       "KBUILD_SIGN_PIN");
}

static char *read_certificate(const char *path, X509 **certificate)
{
	FILE *file = fopen(path, "re");

	if (!file)
		return xasprintf("cannot read the certificate %s: %m", path);
	*certificate = PEM_read_X509(file, NULL, NULL, passphrase());
	if (!*certificate && !fseek(file, 0, SEEK_SET))
		*certificate = d2i_X509_fp(file, NULL);
	fclose(file);
	return *certificate ? NULL : xasprintf("%s is no X.509 certificate", path);
}

/* The hash of the stock module's signature, which the kernel is sure to have built in. */
static const EVP_MD *digest_for(const struct kernel *kernel, const char *module)
{
	char *name = kernel_module_info(kernel, module, "sig_hashalgo");
	const EVP_MD *digest = name && has_prefix(name, "sha") ? EVP_get_digestbyname(name) : NULL;

	free(name);
	return digest ?: EVP_sha256();
}

static char *sign(const struct bytes *image, EVP_PKEY *key, X509 *certificate,
		  const EVP_MD *digest, struct bytes *signature)
{
	const int flags = CMS_BINARY | CMS_DETACHED | CMS_NOCERTS | CMS_NOATTR | CMS_PARTIAL;
	CMS_ContentInfo *message = CMS_sign(NULL, NULL, NULL, NULL, flags);
	BIO *content = BIO_new_mem_buf(image->data, image->size);
	struct descriptor descriptor = { .id_type = ID_TYPE_PKCS7 };
	u8 *encoded = NULL;
	int length = 0;

	if (message && content && CMS_add1_signer(message, certificate, key, digest, flags) &&
	    CMS_final(message, content, NULL, flags))
		length = i2d_CMS_ContentInfo(message, &encoded);
	if (length > 0) {
		descriptor.message_length = htobe32(length);
		bytes_add(signature, encoded, length);
		bytes_add(signature, &descriptor, sizeof(descriptor));
		bytes_add(signature, END_MARK, strlen(END_MARK));
	}
	OPENSSL_free(encoded);
	BIO_free(content);
	CMS_ContentInfo_free(message);
	return length > 0 ? NULL :
	       xasprintf("OpenSSL says: %s", ERR_reason_error_string(ERR_peek_last_error()) ?: "?");
}

/* Fill @signature with what must follow @image, by @rule's key. Return NULL or why it failed. */
char *signature_make(const struct kernel *kernel, const struct rule *rule,
		     const struct bytes *image, struct bytes *signature)
{
	bool ubuntu = is_ubuntu() && file_exists(UBUNTU_MOK ".priv");
	char *dkms_key = dkms_setting(kernel->release, "mok_signing_key",
				      ubuntu ? UBUNTU_MOK ".priv" : "/var/lib/dkms/mok.key");
	char *dkms_certificate = dkms_setting(kernel->release, "mok_certificate",
					      ubuntu ? UBUNTU_MOK ".der" : "/var/lib/dkms/mok.pub");
	const char *key_path = rule->key ?: dkms_key;
	const char *certificate_path = rule->certificate ?: dkms_certificate;
	X509 *certificate = NULL;
	EVP_PKEY *key = NULL;
	char *cause;

	cause = read_key(key_path, &key) ?: read_certificate(certificate_path, &certificate);
	if (!cause && !X509_check_private_key(certificate, key))
		cause = xasprintf("%s is not the certificate of %s", certificate_path, key_path);
	cause = cause ?: sign(image, key, certificate, digest_for(kernel, rule->module), signature);
	X509_free(certificate);
	EVP_PKEY_free(key);
	free(dkms_certificate);
	free(dkms_key);
	return cause;
}

/* The first line of @image's stored signature: the format's version, and the hash of @image. */
static char *header_for(const struct bytes *image)
{
	char *header = xstrdup("cifslab-signature 1 ");
	u8 hash[EVP_MAX_MD_SIZE];
	unsigned int length = 0, i;

	EVP_Digest(image->data, image->size, hash, &length, EVP_sha256(), NULL);
	for (i = 0; i < length; i++)
		text_append(&header, "", "%02x", hash[i]);
	text_append(&header, "", "\n");
	return header;
}

/* Fill @signature if one is stored for exactly this @image, and return whether one is. */
bool signature_fetch(const struct kernel *kernel, const char *module, const struct bytes *image,
		     struct bytes *signature)
{
	char *path = xasprintf(SIGNATURE_PATH, module, kernel->release);
	char *header = header_for(image);
	struct bytes file = { 0 };
	bool found = !file_read(path, &file) && has_prefix(file.data, header);

	if (found)
		bytes_add(signature, file.data + strlen(header), file.size - strlen(header));
	free(file.data);
	free(header);
	free(path);
	return found;
}

int signature_store(const struct kernel *kernel, const char *module, const struct bytes *image,
		    const struct bytes *signature)
{
	char *path = xasprintf(SIGNATURE_PATH, module, kernel->release);
	struct bytes file = { .data = header_for(image) };
	int error;

	file.size = strlen(file.data);
	bytes_add(&file, signature->data, signature->size);
	error = file_replace(path, file.data, file.size, 0644);
	free(file.data);
	free(path);
	return error;
}

/* Remove the signatures of modules that are not enabled, and of kernels that are gone. */
int signatures_prune(void)
{
	struct names kernels = kernels_list();
	glob_t found = { 0 };
	int error = 0;
	size_t i;

	glob(STATE_FOLDER "/*@*.signature", 0, NULL, &found);
	for (i = 0; i < found.gl_pathc; i++) {
		char *release = xstrdup(found.gl_pathv[i] + strlen(STATE_FOLDER "/"));
		char *module = strsep(&release, "@");

		*strrchr(release, '.') = '\0';
		if (!rule_exists(module) || !names_have(&kernels, release))
			error |= file_remove(found.gl_pathv[i]);
		free(module);
	}
	globfree(&found);
	names_free(&kernels);
	return error;
}
