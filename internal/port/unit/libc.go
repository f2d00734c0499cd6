package unit

import (
	"slices"
	"strings"
	"sync"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

// A LibcUse lists the tokens that need one header.
type LibcUse struct {
	Header string
	Uses   []int
}

// libcNames returns the commonly used names of each header that Python.h may leave out.
// Functions end in a parenthesis.
var libcNames = sync.OnceValue(func() [][]string {
	return [][]string{
		strings.Fields(`ctype.h isalnum( isalpha( isascii( isblank( iscntrl( isdigit( isgraph( islower( isprint( ispunct( isspace(
			isupper( isxdigit( tolower( toupper(`),
		strings.Fields(`errno.h errno EACCES EAGAIN EBADF EDOM EEXIST EINTR EINVAL EIO ENOENT ENOMEM ENOSYS EOVERFLOW EPERM ERANGE`),
		strings.Fields(`stdio.h BUFSIZ EOF stderr stdin stdout fclose( fdopen( feof( ferror( fflush( fgetc( fgets( fileno( fopen(
			fprintf( fputc( fputs( fread( fscanf( fseek( ftell( fwrite( getc( perror( printf( putc( putchar( puts( snprintf( sprintf(
			sscanf( ungetc( vfprintf( vprintf( vsnprintf( vsprintf(`),
		strings.Fields(`stdlib.h EXIT_FAILURE EXIT_SUCCESS RAND_MAX abort( abs( alloca( atexit( atof( atoi( atol( bsearch( calloc( div( exit(
			free( getenv( labs( ldiv( llabs( malloc( mbstowcs( qsort( rand( realloc( setenv( srand( strtod( strtof( strtol( strtoll(
			strtoul( strtoull( system( wcstombs(`),
		strings.Fields(`string.h memchr( memcmp( memcpy( memmove( memrchr( memset( strcasecmp( strcat( strchr( strcmp( strcpy( strcspn( strdup(
			strerror( strlen( strncasecmp( strncat( strncmp( strncpy( strndup( strnlen( strpbrk( strrchr( strspn( strstr( strtok(`),
		strings.Fields(`unistd.h access( close( dup( dup2( fork( getcwd( getpid( getuid( isatty( lseek( pipe( read( sleep( sysconf(
			unlink( usleep( write(`),
	}
})

// MissingLibc returns the uses of the C library that relied on Python.h for their header.
func (u *Unit) MissingLibc(s *Source) []LibcUse {
	if u.Outer["Python.h"] == csrc.Dead || u.Files[0].IsCPlusPlus() { // C++'s <math.h> includes much
		return nil
	}
	var missing []LibcUse
	for _, names := range libcNames() {
		use := LibcUse{Header: names[0]}
		if capi.Has("<"+use.Header+">", u.Floor) || u.Outer[use.Header] != csrc.Dead {
			continue
		}
		for _, name := range names[1:] {
			name, function := strings.CutSuffix(name, "(")
			for _, i := range u.Mentions(s, name) {
				if (!function || s.Is(i+1, "(")) && !s.IsShadowed(i) && !u.declares(name) {
					use.Uses = append(use.Uses, i)
				}
			}
		}
		if use.Uses != nil {
			slices.Sort(use.Uses)
			missing = append(missing, use)
		}
	}
	return missing
}

func (u *Unit) declares(name string) bool {
	for range u.Globals(name) {
		return true
	}
	return u.IsMacro(name)
}
